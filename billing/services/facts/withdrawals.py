"""Withdraws a wrong row or a whole import. The history keeps both, with the reason."""

from collections.abc import Iterator, Sequence
from typing import Any

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts.book import LAYOUTS
from billing.readers.tables import Reading
from billing.services.base.book_reader import whole_book
from billing.services.base.office import Office
from billing.services.base.reasons import reason_given
from billing.services.facts.checks import findings, stored_problem
from billing.services.facts.fund_checks import fund_problems
from billing.store import facts, history, kinds, sources
from billing.store.history import Entry
from billing.store.tables import review
from billing.store.tables.price_errors import note_corrections

WITHDRAWABLE = {*LAYOUTS, *review.TABLE_NAMES}


def withdraw_import(office: Office, entry_id: int, reason: str) -> int:
    """What it replaced comes back. Returns how many rows went."""
    with office.change() as entry:
        standing = [
            source
            for source in sources.sources_of(entry.connection, entry_id)
            if source.table_name in WITHDRAWABLE
        ]
        if not standing:
            expected = Text("That entry is not an import that still stands. See `ilim history`.")
            raise Refused(Problem(expected, found=str(entry_id)))
        _refuse_if_revised(entry, entry_id)
        gone = sources.withdraw_sources(entry, [*standing, *_copies(entry, standing)])
        touched = {
            kind.name: facts.subjects_of(entry.connection, kind, gone.get(kind.name, ()))
            for kind in kinds.CONTRACT_KINDS
        }
        _keep(entry, touched, {"entry": entry_id, "reason": reason})
        return sum(map(len, gone.values()))


def _copies(entry: Entry, withdrawn: Sequence[sources.Source]) -> Iterator[sources.Source]:
    """Joining clients stores again the details that are kept, which go with their import."""
    connection = entry.connection
    for kind in kinds.ONE_FOR_A_CLIENT:
        ids = {each for s in withdrawn if s.table_name == kind.name for each in s.fact_ids}
        if ids and (joins := set(history.entries_of(connection, "join_clients"))):
            rows = facts.versions(connection, kind)
            records = {row.record for row in rows if row.id in ids}
            for row in rows:
                if row.entry_id in joins and row.id > min(ids) and row.record in records:
                    made = sources.sources_of(connection, row.entry_id)
                    yield from (source for source in made if source.id == row.source_id)


def _refuse_if_revised(entry: Entry, entry_id: int) -> None:
    """Changing the first policy stored the contracts again, so they would outlive their rows."""
    connection = entry.connection
    if entry_id in history.entries_of(connection, history.MOVE_IN):
        for later in reversed(history.entries_of(connection, history.FIRST_POLICY)):
            if any(
                s.table_name == kinds.CONTRACTS.name for s in sources.sources_of(connection, later)
            ):
                reason = Text(
                    "Entry {entry} changed these contracts afterwards. Withdraw it first.",
                    entry=str(later),
                )
                raise Refused(reason)


def withdraw_row(office: Office, table: str, fact_id: int, reason: str) -> None:
    with office.change() as entry:
        record = void_row(entry, table, fact_id)
        touched = {table: {record.contract_id} if hasattr(record, "contract_id") else set()}
        _keep(entry, touched, {"row": f"{table}:{fact_id}", "reason": reason})


def void_row(entry: Entry, table: str, fact_id: int) -> Any:
    """Append the row again as void, and return its record."""
    kind = kinds.KINDS[table] if table in LAYOUTS else None
    found = facts.versions(entry.connection, kind, None, kind.table.c.id == fact_id) if kind else []
    if kind and found:
        (row,) = found
        standing = facts.standing(kind, facts.rivals(entry.connection, kind, [row.record]))
        if standing.get(kind.key(row.record, row.occurrence)) == row and not row.void:
            source_id = sources.add_source(entry, "", table, "", [entry.next_id(kind.table)])
            facts.append(entry, kind, source_id, [row._replace(void=True, source_row=0)])
            note_corrections(entry, kind, [facts.Change(row.record, None)])
            return row.record
    expected = Text("That is not a row that still stands. See `ilim facts`.")
    raise Refused(Problem(expected, found=f"{table}:{fact_id}"))


def _keep(entry: Entry, touched: dict[str, set[str]], detail: dict[str, Any]) -> None:
    if not detail["reason"].strip():
        raise Refused(Problem(Text("Give the reason for withdrawing it."), column="reason"))
    reason = reason_given(detail["reason"], "reason")
    check_withdrawal(entry, touched)
    entry.commit("withdraw", {**detail, "reason": reason})


def check_withdrawal(entry: Entry, touched: dict[str, set[str]]) -> None:
    """`touched` are the contracts that lost rows, by table."""
    everything, traded = set().union(*touched.values()), touched.get("trades", set())
    found = findings(whole_book(entry), everything, traded, Reading())
    problems = [stored_problem(finding) for finding in found if finding.refuses]
    if problems := problems + fund_problems(entry):
        raise Refused(*problems)
