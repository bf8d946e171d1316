"""Whom an edition is for, how far it has got, and when reports are due."""

from datetime import date
from typing import NamedTuple

from billing.core.calendar import Calendar, Venue
from billing.core.period import DAY, add_months
from billing.fees.contract import Termination, ending_of
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.letters.topics import NOTICES, Edition, Kind, Series, Span
from billing.store import facts, kinds
from billing.store.tables import letters
from billing.store.tables.letters import Issued

_REPORTING_MONTHS = 2


class Standing(NamedTuple):
    """A period's letters, and but for confirmations, the contracts `waiting` for one."""

    edition: Edition
    issued: int
    revised: int
    waiting: list[str]


def concerned(reader: BookReader, edition: Edition, ids: tuple[str, ...] = ()) -> list[str]:
    ended: list[Termination] = facts.current(reader.connection, kinds.TERMINATIONS, ids or None)
    terminations = {each.contract_id: each for each in ended}
    return [
        each
        for each in reader.select(ids)
        if (contract := reader.contracts.get(each))
        and edition.concerns(
            contract, ending_of(contract, terminations.get(each)).date, named=bool(ids)
        )
    ]


def issued_in(reader: BookReader, edition: Edition, ids: tuple[str, ...] = ()) -> list[Issued]:
    """Every revision that the user may see, oldest first."""
    visible = set(reader.select(ids))
    found = letters.issued(reader.connection, ids or None, None, edition.periods)
    return [each for each in found if each.contract_id in visible and each.kind not in NOTICES]


def standing(office: Office, edition: Edition) -> Standing:
    with office.read() as reader:
        found = issued_in(reader, edition)
        due = [] if edition.series is Series.CONFIRMATIONS else concerned(reader, edition)
    done = {each.contract_id for each in found}
    return Standing(
        edition,
        sum(each.revision == 0 for each in found),
        sum(each.revision == 1 for each in found),
        [each for each in due if each not in done],
    )


def reported_on(office: Office, quarter: Span) -> tuple[set[str], date]:
    """The contracts that have the quarter's report, and its deadline (시행령 100조)."""
    with office.read() as reader:
        done = letters.recipients(reader.connection, Kind.REPORT.value, quarter.label)
        calendar = Calendar(Venue.BANK, reader.overrides)
    return done, calendar.on_or_after(add_months(quarter.days.stop, _REPORTING_MONTHS) - DAY)
