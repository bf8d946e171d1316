"""Closing the books. Nothing is dated in a closed period afterwards, so what was filed stays true.

Callers check the permission: APPROVE to close, and ADMINISTER to reopen.
"""

from datetime import date, datetime
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.base.office import SEOUL, Office
from billing.services.base.reasons import reason_given
from billing.services.base.report import Report
from billing.store import history
from billing.store.tables import closings


class Closed(NamedTuple):
    through: date
    actor: str
    at: datetime


def closed_periods(office: Office) -> list[Closed]:
    """Latest first."""
    with office.database.read() as connection:
        return [
            Closed(closing.through, entry.actor, entry.at)
            for closing in reversed(closings.standing(connection))
            for entry in history.latest_entries(connection, 1, closing.entry_id + 1)
        ]


def closed_report(office: Office) -> Report:
    columns = {"through": Text("Closed through"), "actor": Text("By"), "on": Text("Closed on")}
    rows = ((day, actor, at.astimezone(SEOUL).date()) for day, actor, at in closed_periods(office))
    return Report(Text("Closed periods"), columns, list(rows))


def close_through(office: Office, through: date) -> None:
    def refused(why: Text) -> Refused:
        return Refused(Problem(why, column="through", found=str(through)))

    if through >= office.today:
        raise refused(Text("Only days that are over can be closed. Give one before today."))
    with office.change() as entry:
        if through < (first := closings.first_open_day(entry.connection)):
            raise refused(
                Text("That day is closed already. The first open day is {day}.", day=first)
            )
        closings.close(entry, through)
        entry.commit("close", {"sources": [str(through)]})


def reopen(office: Office, through: date, reason: str) -> None:
    """Only the latest closed period, which ends on `through`. Documents keep their dates."""
    reason = reason_given(reason, "reason")
    with office.change() as entry:
        latest = closings.standing(entry.connection)[-1:]
        if not latest:
            raise Refused(Text("No period is closed."))
        if latest[0].through != through:
            why = Text("Reopen the latest period first. It ends on {day}.", day=latest[0].through)
            raise Refused(Problem(why, found=str(through)))
        closings.reopen(entry, latest[0], reason)
        entry.commit("reopen", {"through": str(through), "reason": reason})
