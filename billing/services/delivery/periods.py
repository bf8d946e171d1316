"""The periods that documents are sent by. A month takes in whatever is filed under its days."""

import re

from sqlalchemy import Connection, select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.store.tables.invoices import INVOICES
from billing.store.tables.letters import LETTERS
from billing.store.tables.outbox import TO_BE_SENT

_PERIOD = re.compile(r"[0-9]{4}-(Q[1-4]|(0[1-9]|1[0-2])(-[0-3][0-9])?)")
_WHOLE = len("2025-03")


def parse_period(text: str) -> str:
    if not _PERIOD.fullmatch(period := text.strip().upper()):
        reason = Text("Give a month, a quarter or a day, such as 2025-03, 2025-Q1 or 2025-03-14.")
        raise Refused(Problem(reason, found=text[:40]))
    return period


def month_or_quarter(period: str) -> str:
    return period[:_WHOLE]


def periods_within(connection: Connection, period: str = "") -> list[str]:
    """Those of issued letters, and of the invoices that are to be sent."""
    stored = set(connection.scalars(select(LETTERS.c.period).distinct()))
    stored.update(
        map(str, connection.scalars(select(INVOICES.c.date).where(TO_BE_SENT).distinct()))
    )
    return [each for each in sorted(stored) if each.startswith(period)]


def months_and_quarters(connection: Connection) -> list[str]:
    """Latest first, with a quarter beside its last month."""

    def ending(period: str) -> tuple[str, int]:
        year, part = period.split("-")
        return year, int(part[1]) * 6 - 1 if part.startswith("Q") else int(part) * 2

    return sorted(set(map(month_or_quarter, periods_within(connection))), key=ending, reverse=True)
