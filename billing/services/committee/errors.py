"""Corrected prices, reported to compliance with what they touch (2019 Art. 30, 2017 Art. 41)."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from billing.core.errors import Refused
from billing.core.lines import Invoice, Line
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.services.base.office import Office
from billing.services.base.reasons import reason_given
from billing.services.contracts.effects import holders_of_codes
from billing.services.invoicing import bills
from billing.store import facts, history, kinds
from billing.store.history import Recorded
from billing.store.tables import invoices
from billing.store.tables.committee import ERROR_REVIEWS, PRICE_ERRORS


class Correction(NamedTuple):
    table_name: str
    subject: str
    date: date
    was: str
    now: str


class Review(NamedTuple):
    note: str
    made: Recorded


class Case(NamedTuple):
    """The prices that one history entry corrected."""

    made: Recorded
    prices: int
    review: Review | None


class Touched(NamedTuple):
    """A contract that a wrong price reached: the `earlier` invoices on it, and any correction."""

    contract: Contract
    earlier: list[Invoice]
    corrections: list[tuple[int | None, Line]]
    blocked: Sequence[Text]


def cases(office: Office, only: int | None = None) -> list[Case]:
    """Latest first."""
    counted = select(PRICE_ERRORS.c.entry_id, func.count()).group_by(PRICE_ERRORS.c.entry_id)
    if only is not None:
        counted = counted.where(PRICE_ERRORS.c.entry_id == only)
    with office.database.read() as connection:
        reviews = {
            row.error_entry: Review(row.note, _entry(connection, row.entry_id))
            for row in connection.execute(select(ERROR_REVIEWS)).all()
        }
        return [
            Case(_entry(connection, entry), count, reviews.get(entry))
            for entry, count in sorted(connection.execute(counted).all(), reverse=True)
        ]


def unreviewed(office: Office) -> int:
    waiting = PRICE_ERRORS.c.entry_id.not_in(select(ERROR_REVIEWS.c.error_entry))
    with office.database.read() as connection:
        count = select(func.count(PRICE_ERRORS.c.entry_id.distinct())).where(waiting)
        return connection.scalar(count) or 0


def report_on(office: Office, entry_id: int) -> tuple[list[Correction], list[Touched]]:
    """Each account that traded the asset and ran on or after the day, with its corrections."""
    query = select(*PRICE_ERRORS.c[Correction._fields]).where(PRICE_ERRORS.c.entry_id == entry_id)
    with office.read(whole_firm=True) as reader:
        corrected = [
            Correction(*row) for row in reader.connection.execute(query.order_by(PRICE_ERRORS.c.id))
        ]
        since = min(each.date for each in corrected)
        subjects = {each.subject for each in corrected}
        instruments = facts.current(reader.connection, kinds.INSTRUMENTS)
        subjects |= {each.code for each in instruments if each.currency in subjects}
        ids = sorted(holders_of_codes(reader, subjects, since))
        if not ids:
            return corrected, []
        issued = invoices.by_contract(invoices.issued(reader.connection, ids))
        origins = invoices.origins(
            reader.connection, [i.number for its in issued.values() for i in its]
        )
        run = bills.preview_in(reader, office.today, ids)
    to_come = {bill.contract.contract_id: bill.lines for bill in run.bills}
    blocked = {held.contract.contract_id: held.reasons for held in run.blocked}
    touched = []
    for each in ids:
        before = [
            i for i in issued[each] if origins[i.number].entry_id < entry_id and i.date >= since
        ]
        later = [i for i in issued[each] if origins[i.number].entry_id > entry_id]
        lines: list[tuple[int | None, Line]] = [(i.number, line) for i in later for line in i.lines]
        lines += [(None, line) for line in to_come.get(each, ())]
        numbers = {invoice.number for invoice in before}
        corrections = [(number, line) for number, line in lines if line.corrects in numbers]
        touched.append(Touched(reader.contracts[each], before, corrections, blocked.get(each, ())))
    return corrected, sorted(touched, key=lambda each: not each.corrections)


def review(office: Office, entry_id: int, note: str) -> None:
    note = reason_given(note, "note")
    with office.change() as entry:
        done = select(ERROR_REVIEWS.c.id).where(ERROR_REVIEWS.c.error_entry == entry_id)
        if entry.connection.scalar(done):
            raise Refused(Text("Compliance has already reviewed this."))
        entry.add_one(ERROR_REVIEWS, error_entry=entry_id, note=note)
        entry.commit("price_error", {"reason": note})


def _entry(connection: Connection, entry_id: int) -> Recorded:
    return history.latest_entries(connection, 1, entry_id + 1)[0]
