"""Enters rows from a file or form: all of them, or none and a list of every problem."""

from array import array
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from billing.core.errors import Contradiction, Problem, Refused
from billing.core.text import Text
from billing.language import Language
from billing.readers.layouts.book import CONTRACTS, LAYOUTS, PAST_BILLS
from billing.readers.layouts.clients import CLIENTS, REFUND_ACCOUNTS
from billing.readers.layouts.columns import Layout
from billing.readers.parts import Part
from billing.readers.room import A_NOTICE, A_REPLACEMENT, Room
from billing.readers.tables import Reading, Rows
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.clients import seal_passwords, seal_refund_accounts
from billing.services.base.office import Office
from billing.services.facts.checks import check_book, refuse_future_bills
from billing.services.facts.client_checks import client_problems
from billing.services.facts.fund_checks import cents_outside_funds, fund_problems
from billing.services.facts.market_files import fit_market_files
from billing.services.facts.ownership import refuse_others_clients
from billing.services.facts.sheets.fitting import check_sheets, fit_sheets
from billing.services.facts.sheets.replacements import Replacement
from billing.services.facts.signing import sign_contracts
from billing.store import facts, kinds, sources
from billing.store.bulk import note_growth
from billing.store.fact_table import FactTable
from billing.store.facts import Change, Version
from billing.store.history import Entry
from billing.store.kinds import KINDS
from billing.store.tables.price_errors import PRICED, note_corrections
from billing.valuation.trade_summary import TradeSummary, trade_summaries


@dataclass(slots=True)
class Tally:
    source: str
    table: str
    added: int = 0
    replaced: int = 0
    withdrawn: int = 0
    skipped: int = 0


@dataclass(slots=True)
class Receipt:
    """What an import stored.

    `entry` is the history entry, or None where nothing was stored. `accepted` counts the
    contradictions that were let through, which are among the notices.
    """

    tallies: list[Tally] = field(default_factory=list)
    notices: list[Problem] = field(default_factory=list)
    entry: int | None = None
    replacements: list[Replacement] = field(default_factory=list)
    accepted: int = 0

    def changes_as_json(self, language: Language) -> Iterator[tuple[Tally, list[dict[str, Any]]]]:
        """Each tally, with a before and an after for every column of a row that it replaced."""
        for tally in self.tallies:
            own = (
                r for r in self.replacements if (r.source, r.table) == (tally.source, tally.table)
            )
            yield tally, [change for each in own for change in each.as_json(language)]

    @property
    def detail(self) -> dict[str, Any]:
        """What the history keeps of it."""
        accepted = {"accepted": self.accepted} if self.accepted else {}
        return {"sources": sorted({tally.source for tally in self.tallies}), **accepted}


def record(
    office: Office,
    reading: Reading,
    action: str,
    *,
    dry_run: bool = False,
    then: Callable[[Entry, Receipt], None] = lambda entry, receipt: None,
    **detail: str,
) -> Receipt:
    """`then` adds more in the same transaction, once these rows are in."""
    with office.change() as entry:
        receipt = enter(office, entry, reading)
        then(entry, receipt)
        if not dry_run and not entry.is_empty:
            entry.commit(action, {**detail, **receipt.detail})
            receipt.entry = entry.id
        return receipt


def enter(office: Office, entry: Entry, reading: Reading) -> Receipt:
    """Write the rows into an open transaction, and check the book that results."""
    receipt, entered = Receipt(notices=reading.notices), []
    summaries: dict[str, TradeSummary] = {}
    vault, last_trade = office.vault, facts.last_id(entry.connection, kinds.TRADES)
    fit_sheets(whole_book(entry), vault, reading, office.today)
    if office.manager is not None:
        refuse_others_clients(office.reader(entry), reading)
    fit_market_files(entry.connection, reading, office.today)
    for rows in reading.tables:
        if rows.wait:
            rows.wait(rows, reading)
        before = (
            sources.imported_before(entry.connection, rows.fingerprint)
            if rows.fingerprint
            else None
        )
        if before:
            receipt.tallies.append(Tally(rows.source, rows.layout.name, skipped=rows.count))
            notice = Text(
                "Already imported, as entry {entry}. Nothing changes.", entry=str(before.entry_id)
            )
            receipt.notices.append(Problem(notice, rows.source))
            continue
        if prepare := _PREPARATIONS.get(rows.layout):
            rows = prepare(rows, whole_book(entry), office, reading)
        merge = _Merge(entry, rows, receipt, reading.room)
        receipt.tallies.append(merge.run())
        if merge.of_trades:
            summaries = merge.summaries  # An earlier sheet's may be out of date now.
        entered.append(rows)
    reader = whole_book(entry)
    check_book(reader, entered, reading, summaries)
    check_sheets(reader, vault, entered, reading, office.today)
    reading.problems += client_problems(reader, entered)
    reading.problems += (*fund_problems(entry), *cents_outside_funds(entry, last_trade))
    _settle(reading, receipt)
    return receipt


def append_record(entry: Entry, kind: FactTable[Any], record: Any, source: str) -> bool:
    """Store a record as it is, unchecked. False if the same one already stands."""
    rows = Rows(LAYOUTS[kind.name], source, records=[record], numbers=array("l", [1]))
    return not _Merge(entry, rows, Receipt(), Room()).run().skipped


def append_again(entry: Entry, kind: FactTable[Any], record: Any) -> None:
    """Store a keyed record unchecked, even if the same one stands, so that it is the latest."""
    source_id = sources.add_source(entry, "", kind.name, "", [entry.next_id(kind.table)])
    facts.append(entry, kind, source_id, [Version(record, 0, False, 0)])


# What a table's rows go through between being read and being stored.
_PREPARATIONS: dict[Layout, Callable[[Rows, BookReader, Office, Reading], Rows]] = {
    CONTRACTS: lambda rows, reader, office, reading: sign_contracts(
        rows, reader, office.vault, reading, office.today
    ),
    CLIENTS: lambda rows, reader, office, reading: seal_passwords(
        rows, reader, office.vault, reading
    ),
    REFUND_ACCOUNTS: lambda rows, _, office, __: seal_refund_accounts(rows, office.vault),
    PAST_BILLS: lambda rows, _, office, reading: refuse_future_bills(rows, reading, office.today),
}


def _settle(reading: Reading, receipt: Receipt) -> None:
    """Refuse with every problem, unless all are contradictions and the user accepts those."""
    problems = sorted(dict.fromkeys(reading.problems), key=lambda p: (p.source, p.row or 0))
    accepted = [p for p in problems if reading.accepts and isinstance(p.expected, Contradiction)]
    if len(accepted) < len(problems):
        raise Refused(*(each for each in problems if each not in accepted))
    receipt.accepted = len(accepted)
    receipt.notices[:0] = (
        each._replace(expected=Text("Accepted: {problem}", problem=each.expected))
        for each in accepted
    )


def _append_if_distinct(entry: Entry, kind: FactTable[Any], source_id: int, part: Part) -> bool:
    """Append rows that have no stored rivals, unless one is void or could replace another.

    They go by column, which takes about a fifth off a first import.
    """
    if part.voids or kind.key_fields == ():
        return False
    if kind.key_fields:
        occurrences = [0] * len(part.records) if kind.keys_differ(part.records) else None
    else:
        occurrences = part.occurrences
    if occurrences:
        facts.append_new(entry, kind, source_id, part.columns, part.numbers, occurrences)
    return bool(occurrences)


class _Merge:
    """Sets one sheet's rows against the stored ones, and appends what is new."""

    def __init__(self, entry: Entry, rows: Rows, receipt: Receipt, room: Room) -> None:
        self._entry, self._rows, self._receipt, self._room = entry, rows, receipt, room
        self._kind: FactTable[Any] = KINDS[rows.layout.name]
        self._tally = Tally(rows.source, rows.layout.name)
        self._repeated = array("q")
        self._corrected: list[Change[Any]] = []
        self._after: list[Any] = []  # What stands for a part's contracts, if rows were only added.
        self._only_added = True
        self.of_trades = self._kind is kinds.TRADES
        self.summaries: dict[str, TradeSummary] = {}

    def run(self) -> Tally:
        entry, kind, rows = self._entry, self._kind, self._rows
        first_id, source_id = entry.next_id(kind.table), entry.next_id(sources.SOURCES)
        for part in rows.parts():
            # No part has rivals in another, so a table that was empty has none.
            stored = facts.standing(kind, self._rivals(part)) if first_id > 1 else {}
            if not stored and _append_if_distinct(entry, kind, source_id, part):
                self._tally.added += len(part.numbers)
                self.summaries |= part.summaries if self.of_trades else {}
                continue
            self._after = [version.record for version in stored.values() if not version.void]
            facts.append(entry, kind, source_id, self._new_versions(part, stored))
            if self.of_trades and self._only_added:
                self.summaries |= trade_summaries(self._after)
        note_corrections(entry, kind, self._corrected)
        added = range(first_id, entry.next_id(kind.table))
        note_growth(entry.connection, kind.table, len(added))
        if self._repeated or added:
            holds: Iterator[int | range] = chain(sorted(set(self._repeated)), [added])
            sources.add_source(entry, rows.source, kind.name, rows.fingerprint, holds)
        return self._tally

    def _rivals(self, part: Part) -> list[Version[Any]]:
        connection, kind = self._entry.connection, self._kind
        if kind.key_fields is None and kind.subject == "contract_id":
            return facts.versions(connection, kind, part.contract_ids)  # It makes no records.
        return facts.rivals(connection, kind, part.records)

    def _new_versions(
        self, rows: Part, stored: dict[Hashable, Version[Any]]
    ) -> Iterator[Version[Any]]:
        kind = self._kind
        keyed = kind.key_fields is not None
        seen: dict[Any, int] = {}
        for place, (new, number) in enumerate(zip(rows.records, rows.numbers, strict=True)):
            occurrence = 0
            if not keyed and not new.ref:
                occurrence = seen[new] = seen.get(new, 0) + 1
            version = Version(new, occurrence, place in rows.voids, number)
            key: Hashable = kind.key(new, occurrence)
            old = stored.get(key) if stored else None
            if accepted := self._against(old, version):
                if not occurrence:  # Only a key that is not an occurrence can come again.
                    stored[key] = accepted
                self._only_added &= old is None
                self._after.append(new)
                if old and old.id and not old.void and kind in PRICED:
                    self._corrected.append(Change(old.record, None if accepted.void else new))
                yield accepted

    def _against(self, old: Version[Any] | None, new: Version[Any]) -> Version[Any] | None:
        """What to append for a row, given what stands under its key."""
        tally = self._tally
        if old is None and not new.void:
            tally.added += 1
            return new
        if old is None:
            self._note(new, Text("There is no such row to withdraw."))
        elif old.void == new.void and (new.void or old.record == new.record):
            if old.id:
                self._repeated.append(old.id)
        elif new.void:
            tally.withdrawn += 1
            return new._replace(record=old.record)
        elif old.void:
            self._note(new, Text("This row was withdrawn before, and now counts again."))
            tally.added += 1
            return new
        elif not (self._kind.outranks and self._kind.outranks(old.record, new.record)):
            if not old.id:
                self._note(
                    new, Text("This replaces row {row} of the same file.", row=str(old.source_row))
                )
            tally.replaced += 1
            self._room.take(A_REPLACEMENT, tally.source)
            self._receipt.replacements.append(
                Replacement(tally.source, new.source_row, tally.table, old.record, new.record)
            )
            return new
        else:
            self._note(new, Text("Skipped: an estimate never replaces a final figure."))
            tally.skipped += 1
            return new  # Kept all the same: it counts if the final is ever withdrawn.
        tally.skipped += 1
        return None

    def _note(self, version: Version[Any], text: Text) -> None:
        self._room.take(A_NOTICE, self._rows.source)
        self._receipt.notices.append(Problem(text, self._rows.source, version.source_row))
