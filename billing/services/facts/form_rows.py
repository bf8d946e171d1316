"""Writes one typed row. Unlike a file's row, it is never a repeat and replaces nothing unasked."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.terms.catalogue import TERM_LABELS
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
from billing.valuation.account import Trade
from billing.valuation.market import Certainty

SOURCE = "form"
_UNCHANGED = Text("Nothing differs from the stored row.")
_WITHOUT_COMMANDS = {NO_STANDARD_RATE: Text("Give this rate. The firm has no standard one.")}


class Taken(Refused):
    """A row already stands under this key. It can be corrected, with a reason."""

    def __init__(self, row: StoredRow) -> None:
        rules, key = _rules_of(row.table), kinds.KINDS[row.table].key_fields or ("ref",)
        column = rules.taken_column or next((name for name in key if name.endswith("date")), key[0])
        super().__init__(Problem(rules.taken, SOURCE, 1, column))
        self.row = row


class Written(NamedTuple):
    record: Any
    replaced: StoredRow | None
    notices: list[Problem]


class _Rules(NamedTuple):
    """What is particular to typing a row of one table."""

    fixed: Callable[[Office, BookReader], dict[str, str]] = lambda office, reader: {}
    filled_in: Callable[[Office, BookReader, Any], Any] = lambda office, reader, record: record
    notices: Callable[[BookReader, Any, Written], list[Problem]] = lambda reader, typed, written: []
    contract_column: str = "contract_id"  # It must name a contract that the typist may see.
    taken: Text = Text("This is already entered. To change it, correct the stored row.")
    taken_column: str = ""


def write_typed(
    office: Office,
    entry: Entry,
    before: BookReader,
    table: str,
    fields: Mapping[str, str],
    old: StoredRow | None,
) -> Written:
    kind, rules, reading = kinds.KINDS[table], _rules_of(table), Reading()
    fields = {**fields, "void": "", **rules.fixed(office, before)}
    if old and hasattr(old.record, "contract_id"):
        fields["contract_id"] = old.record.contract_id
    read_record(reading, LAYOUTS[table], fields, SOURCE)
    if reading.problems:
        raise Refused(*reading.problems)
    records = reading.tables[0].records
    record = records[0] = rules.filled_in(office, before, records[0])
    _refuse_strangers(before, reading, rules.contract_column, record)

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
    (stored,) = facts.versions(entry.connection, kind, None, newest)
    written = Written(stored.record, old, receipt.notices)
    written.notices.extend(rules.notices(before, record, written))
    return written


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
            raise Taken(row_of(before, table, rival))
        records[0] = record._replace(ref=f"{SOURCE}-{entry.id}")
        twice = Text("An identical row is already entered. This one will count as a second.")
        reading.notices.append(Problem(twice, SOURCE))
    if old:
        void_row(entry, table, old.id)
    return old


def _as_manager(office: Office, reader: BookReader) -> dict[str, str]:
    return {} if office.manager is None else {"manager": office.manager}


def _as_approver(office: Office, reader: BookReader) -> dict[str, str]:
    return {"approver": reader.name_of(office.actor)}


def _departures(reader: BookReader, typed: Any, written: Written) -> list[Problem]:
    contract: Contract = written.record
    labels = [TERM_LABELS[name] for name in reader.policy_of(contract).departures(contract.terms)]
    notice = Text("These terms differ from the firm's standard: {terms}", terms=listed(labels))
    return [Problem(notice, SOURCE)] if labels else []


def _reordering(before: BookReader, trade: Trade, written: Written) -> list[Problem]:
    """A day's rows apply in the order of entry, and a correction is entered last."""
    if not written.replaced or trade.ref:
        return []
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


def _refuse_strangers(reader: BookReader, reading: Reading, column: str, record: Any) -> None:
    """Another manager's contract is refused exactly as one that does not exist."""
    known = {*reader.select(), *(reader.fund_accounts if reader.manager is None else ())}
    if (named := getattr(record, column, "")) and named not in known:
        raise Refused(Problem(Text("There is no such contract."), SOURCE, 1, column, named))
    if reader.manager is not None:
        refuse_others_clients(reader, reading)


def _without_commands(problem: Problem) -> Problem:
    return problem._replace(expected=_WITHOUT_COMMANDS.get(problem.expected, problem.expected))


_RULES = {
    "contracts": _Rules(
        fixed=_as_manager,
        filled_in=_with_account_number,
        notices=_departures,
        contract_column="renews",
        taken=Text("A contract already has this id. Give another."),
    ),
    "terminations": _Rules(taken_column="date"),
    "trades": _Rules(notices=_reordering),
    "waivers": _Rules(fixed=_as_approver),
}


def _rules_of(table: str) -> _Rules:
    return _RULES.get(table, _Rules())
