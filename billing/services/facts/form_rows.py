"""Writes one typed row. Unlike a file's row, it is never a repeat and replaces nothing unasked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.terms.labels import TERM_LABELS
from billing.fees.terms.reasons import ReasonNeeded
from billing.readers.layouts.book import LAYOUTS
from billing.readers.parsing.values import folded
from billing.readers.tables import Reading, read_record
from billing.services.base.book_reader import BookReader
from billing.services.base.descriptions import listed
from billing.services.base.office import Office
from billing.services.facts.form_text import StoredRow, row_of
from billing.services.facts.ownership import refuse_others_clients
from billing.services.facts.signing import NO_STANDARD_RATE
from billing.services.facts.storing import enter
from billing.services.facts.withdrawals import void_row
from billing.store import facts, kinds
from billing.store.history import Entry
from billing.store.tables.users import USERS
from billing.valuation.account import Trade
from billing.valuation.market import Certainty

SOURCE = "form"
_UNCHANGED = Text("Nothing differs from the stored row.")
_WITHOUT_COMMANDS = {NO_STANDARD_RATE: Text("Give this rate. The firm has no standard one.")}


class Taken(Refused):
    """A row already stands under this key. It can be corrected, with a reason."""

    def __init__(self, row: StoredRow, column: str) -> None:
        reason = Text("This is already entered. To change it, correct the stored row.")
        if row.table == "contracts":
            reason = Text("A contract already has this id. Give another.")
        super().__init__(Problem(reason, SOURCE, 1, column))
        self.row = row


class Written(NamedTuple):
    record: Any
    replaced: StoredRow | None
    notices: list[Problem]


def write_typed(
    office: Office,
    entry: Entry,
    before: BookReader,
    table: str,
    fields: Mapping[str, str],
    old: StoredRow | None,
) -> Written:
    kind, reading = kinds.KINDS[table], Reading()
    read_record(reading, LAYOUTS[table], _completed(office, before, table, fields, old), SOURCE)
    if reading.problems:
        raise Refused(*reading.problems)
    records = reading.tables[0].records
    if table == "contracts":
        records[0] = _with_account_number(office, before, records[0])
    (record,) = records
    _refuse_strangers(before, reading, table, record)

    old = _make_way(entry, before, reading, old)
    try:
        receipt = enter(office, entry, reading)
    except Refused as refusal:
        raise Refused(*map(_without_commands, refusal.problems)) from None
    if receipt.tallies[0].skipped:
        over_a_final = old and kind.outranks and kind.outranks(old.record, record)
        estimate = Problem(Text("A final figure cannot become an estimate."), SOURCE, 1, "status")
        raise Refused(estimate if over_a_final else _UNCHANGED)
    if unreasoned := [each for each in receipt.notices if isinstance(each.expected, ReasonNeeded)]:
        raise Refused(*unreasoned)
    newest = kind.table.c.id == entry.next_id(kind.table) - 1
    (written,) = facts.versions(entry.connection, kind, None, newest)
    if table == "contracts":
        receipt.notices += _departures(before, written.record)
    if table == "trades" and old and not record.ref:
        receipt.notices += _reordering(before, record)
    return Written(written.record, old, receipt.notices)


def _make_way(
    entry: Entry, before: BookReader, reading: Reading, old: StoredRow | None
) -> StoredRow | None:
    """Settle what the new row does to any under the same key. Returns the row that it replaces."""
    table, records = reading.tables[0].layout.name, reading.tables[0].records
    kind, (record,) = kinds.KINDS[table], records
    is_event = kind.key_fields is None and not record.ref
    if old and is_event and record == old.record:
        raise Refused(_UNCHANGED)
    stored = facts.standing(kind, facts.rivals(entry.connection, kind, records))
    rival = stored.get(kind.key(record, 1))
    if rival and not rival.void:
        if old and old.id == rival.id:
            return old
        if not old and getattr(rival.record, "status", None) is Certainty.ESTIMATE:
            return row_of(before, table, rival)
        if not is_event:
            raise Taken(row_of(before, table, rival), _key_column(table))
        records[0] = record._replace(ref=f"{SOURCE}-{entry.id}")
        twice = Text("An identical row is already entered. This one will count as a second.")
        reading.notices.append(Problem(twice, SOURCE))
    if old:
        void_row(entry, table, old.id)
    return old


def _completed(
    office: Office, reader: BookReader, table: str, fields: Mapping[str, str], old: StoredRow | None
) -> dict[str, str]:
    """With what is not the typist's to choose."""
    completed = {**fields, "void": ""}
    if old and hasattr(old.record, "contract_id"):
        completed["contract_id"] = old.record.contract_id
    if table == "contracts" and office.manager is not None:
        completed["manager"] = office.manager
    if table == "waivers":
        completed["approver"] = _name_of(reader, office.actor)
    return completed


def _name_of(reader: BookReader, actor: str) -> str:
    named = select(USERS.c.name).where(USERS.c.username == actor)
    return reader.connection.scalar(named) or actor


def _departures(reader: BookReader, contract: Contract) -> list[Problem]:
    labels = [TERM_LABELS[name] for name in reader.policy_of(contract).departures(contract.terms)]
    notice = Text("These terms differ from the firm's standard: {terms}", terms=listed(labels))
    return [Problem(notice, SOURCE)] if labels else []


def _reordering(before: BookReader, trade: Trade) -> list[Problem]:
    """A day's rows apply in the order of entry, and a correction is entered last."""
    that_day = kinds.TRADES.table.c.date == trade.date
    rows = facts.current(before.connection, kinds.TRADES, [trade.contract_id], that_day)
    if not trade.code or len({row.kind for row in rows if row.code == trade.code}) < 2:
        return []
    notice = Text("It will now apply after that day's other trades, which can move the cost.")
    return [Problem(notice, SOURCE)]


def _with_account_number(office: Office, reader: BookReader, row: Any) -> Any:
    """A form never shows a stored number, so a blank keeps it, or takes the renewed term's."""
    if folded(row.account_number) in ("none", "없음"):
        return row._replace(account_number="")
    known = reader.contracts.get(row.contract_id) or reader.contracts.get(row.renews)
    if row.account_number or not known:
        return row
    return row._replace(account_number=office.vault.open(known.account_number))


def _refuse_strangers(reader: BookReader, reading: Reading, table: str, record: Any) -> None:
    """Another manager's contract is refused exactly as one that does not exist."""
    column = "renews" if table == "contracts" else "contract_id"
    known = {*reader.select(), *(reader.fund_accounts if reader.manager is None else ())}
    if (named := getattr(record, column, "")) and named not in known:
        raise Refused(Problem(Text("There is no such contract."), SOURCE, 1, column, named))
    if reader.manager is not None:
        refuse_others_clients(reader, reading)


def _key_column(table: str) -> str:
    if table == "terminations":
        return "date"
    key = kinds.KINDS[table].key_fields or ("ref",)
    return next((name for name in key if name.endswith("date")), key[0])


def _without_commands(problem: Problem) -> Problem:
    return problem._replace(expected=_WITHOUT_COMMANDS.get(problem.expected, problem.expected))
