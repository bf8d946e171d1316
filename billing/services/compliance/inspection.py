"""The records export for an inspection: which contracts it covers, and its place in the history."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time
from typing import NamedTuple

from sqlalchemy import select

from billing.core.errors import Refused
from billing.core.period import DAY
from billing.core.text import Text
from billing.fees.contract import ending_of
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import SEOUL, Office
from billing.services.base.progress import Progress, no_progress
from billing.services.compliance.inspection_files import Archive, Scope
from billing.services.invoicing.invoice_batches import zipped
from billing.store import facts, kinds
from billing.store.copies.extracts import contract_tables
from billing.store.history import HISTORY


class Request(NamedTuple):
    """Contracts, or else the days from `first` to `last`, both included."""

    ids: Sequence[str] = ()
    first: date | None = None
    last: date | None = None


class RecordsExport(NamedTuple):
    """An inspector's zip. `pieces` are the zip's bytes, made as they are asked for."""

    name: str
    pieces: Iterator[bytes]


def begin(
    office: Office, asked: Request, language: Language, progress: Progress = no_progress
) -> RecordsExport:
    """It is in the history before a byte leaves, and once whole, with its manifest's hash."""
    with office.read() as reader:
        scope = _scope(reader, asked)
    with office.change() as entry:
        entry.commit("records", {"scope": scope.name})

    def pieces() -> Iterator[bytes]:
        archive = Archive(office, scope, entry.id, language, progress)
        yield from filter(None, zipped(archive.files()))
        with office.change() as done:
            detail = {"scope": scope.name, "begun": entry.id, "manifest": archive.manifest_hash}
            done.commit("records_done", detail)

    return RecordsExport(f"records_{office.today}_{entry.id}.zip", pieces())


def _scope(reader: BookReader, asked: Request) -> Scope:
    if reader.manager is not None:
        raise Refused(Text("Your role does not allow this. Ask an administrator."))
    ids, first, last = asked
    if ids and not (first or last):
        # A contract that was withdrawn before any bill is unknown elsewhere, but its rows remain.
        stored = {
            v.record.contract_id for v in facts.versions(reader.connection, kinds.CONTRACTS, ids)
        }
        if unknown := set(ids) - stored:
            reader.select(unknown)
        return Scope(", ".join(sorted(stored)), reader.with_relatives(stored), None)
    if ids or not first or not last:
        raise Refused(Text("Give either contracts, or the first and last day of a period."))
    if first > last:
        raise Refused(Text("The first day of the period is after its last day."))
    entries = _entries_in(reader, first, last)
    active = _active(reader, first, last, entries)
    return Scope(f"{first} ~ {last}", reader.with_relatives(active), entries)


def _entries_in(reader: BookReader, first: date, last: date) -> set[int]:
    start, stop = (
        datetime.combine(day, time(), SEOUL).astimezone(UTC).isoformat(timespec="seconds")
        for day in (first, last + DAY)
    )
    query = select(HISTORY.c.id).where(HISTORY.c.at >= start, HISTORY.c.at < stop)
    return set(reader.connection.scalars(query))


def _active(reader: BookReader, first: date, last: date, entries: set[int]) -> set[str]:
    """The contracts that ran on one of the days, or have a row that is dated or entered on one."""
    connection = reader.connection
    endings = {each.contract_id: each for each in facts.current(connection, kinds.TERMINATIONS)}
    active = {
        own
        for own, contract in reader.contracts.items()
        if contract.start_date <= last and ending_of(contract, endings.get(own)).date >= first
    }
    for table in contract_tables():
        if "contract_id" in table.c:
            conditions = [table.c.entry_id.in_(some) for some in facts.chunks(entries)]
            if "date" in table.c:
                conditions.append(table.c.date.between(first, last))
            for condition in conditions:
                active.update(
                    connection.scalars(select(table.c.contract_id).where(condition).distinct())
                )
    return active
