"""The firm's details and its first standard rates, as a form reads and writes them."""

import hashlib
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.fees.terms.policy import Policy
from billing.readers.layouts.columns import REQUIRED
from billing.readers.layouts.terms import TERM_COLUMNS
from billing.readers.policy import FIRM_COLUMNS, read_fields, read_version
from billing.services.accounts.users import EditConflict
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.office import Office
from billing.services.policy.adoption import append_firm, append_policy

_SOURCE = "settings"
_RATES = {"hurdle_rate": REQUIRED, "performance_rate": REQUIRED, "base_rate": None}
RATE_COLUMNS = tuple(c._replace(blank=_RATES[c.name]) for c in TERM_COLUMNS if c.name in _RATES)


class Standing(NamedTuple):
    """The firm's settings. `policies` are newest first."""

    firm: Firm
    policies: list[Policy]


def standing(office: Office) -> Standing:
    with office.read(whole_firm=True) as reader:
        return _standing(reader)


def mark(shown: object) -> str:
    """A form carries this, so that saving can tell whether what it showed still stands."""
    return hashlib.sha256(ascii(shown).encode()).hexdigest()[:16]


def save_firm(office: Office, typed: Mapping[str, str], seen: str) -> None:
    problems: list[Problem] = []
    given = {column.name: typed.get(column.name) for column in FIRM_COLUMNS}
    firm = Firm(**read_fields(given, FIRM_COLUMNS, _SOURCE, problems))
    if problems:
        raise Refused(*problems)
    with office.change() as entry:
        before = whole_book(entry).firm
        if firm == before:
            return
        if seen != mark(before):
            raise EditConflict
        append_firm(entry, firm, _SOURCE)
        entry.commit("policy", {"sources": [_SOURCE]})


def save_first_rates(office: Office, typed: Mapping[str, str]) -> None:
    """The first run's short way to a policy. Every later version is drafted and approved."""
    problems: list[Problem] = []
    terms = {column.name: typed.get(column.name) for column in RATE_COLUMNS}
    policy = read_version({"effective": typed.get("effective"), "terms": terms}, _SOURCE, problems)
    if problems:
        raise Refused(*problems)
    with office.change() as entry:
        reader = whole_book(entry)
        if reader.policies:
            raise EditConflict
        append_policy(entry, policy, reader, _SOURCE)
        entry.commit("policy", {"sources": [_SOURCE]})


def _standing(reader: BookReader) -> Standing:
    newest_first = sorted(reader.policies, key=lambda p: p.effective or date.min, reverse=True)
    return Standing(reader.firm, newest_first)
