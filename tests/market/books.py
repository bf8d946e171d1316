"""Brings a market file into a book, and reads back what was stored."""

import pytest

from billing.core.errors import Refused
from billing.core.money import decimal
from billing.services.imports.files import import_files
from tests.support.office import stored


def bring(office, content, name="export.csv", **supplied):
    """Returns the notices, as text."""
    content = content.encode() if isinstance(content, str) else content
    return [str(n) for n in import_files(office, [(name, content)], supplied=supplied).notices]


def refusal(office, content, name="export.csv", **supplied):
    with pytest.raises(Refused) as refused:
        bring(office, content, name, **supplied)
    return str(refused.value)


def closes(office):
    return sorted(f"{p.code} {p.date} {decimal(p.close)}" for p in stored(office, "prices"))


def rates(office):
    return sorted(f"{r.currency} {r.date} {decimal(r.rate)}/{r.per}" for r in stored(office, "fx"))


def yields(office):
    rows = stored(office, "yields")
    return sorted(f"{y.series} {y.date} {decimal(y.annual_rate * 100)}%" for y in rows)
