"""The part of an import that handles brokers' and banks' files, after the book's own tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from typing import TypeVar

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.ledgers.profiles import load_profiles
from billing.readers.ledgers.reader import StatementReader
from billing.readers.ledgers.records import Ledger, Position, Statements
from billing.services.brokers.balances import take_positions
from billing.services.brokers.deposits import take_deposits
from billing.services.brokers.items import open_items
from billing.services.brokers.ledger_import import retry_waiting, take_ledgers
from billing.services.brokers.lookups import Accounts
from billing.services.brokers.outbox import SOURCE, Outbox
from billing.services.office import Office
from billing.services.recording import Receipt
from billing.services.register import Register
from billing.store import review
from billing.store.history import Entry

LABELS = {
    review.ITEMS.name: Text("Items to review"),
    review.BALANCES.name: Text("Broker balances"),
}
NO_DATE = Text("The balance file does not say its date. Give it with --date.")

OfAccount = TypeVar("OfAccount", Ledger, Position)


def statement_reader(office: Office, problems: list[Problem]) -> StatementReader:
    return StatementReader(load_profiles(office.home / "profiles"), problems)


def take_statements(
    office: Office, found: Statements, supplied: Mapping[str, str], entry: Entry, receipt: Receipt
) -> None:
    """`supplied` may hold the `contract` and the `date` that the files do not say."""
    for outbox in _outboxes(office, found, supplied, entry, receipt):
        written = outbox.write(office)
        receipt.tallies += written.tallies
        receipt.notices += written.notices
    if found and (count := len(open_items(Register(entry.connection)))):
        receipt.notices.append(Problem(Text("Items waiting for review: {count}", count=count)))


def _outboxes(
    office: Office, found: Statements, supplied: Mapping[str, str], entry: Entry, receipt: Receipt
) -> Iterator[Outbox]:
    """One a sheet. Each is written before the next is filled, so overlapping files see it."""
    register = partial(Register, entry.connection, manager=office.manager)
    accounts = Accounts(register(), office.vault, supplied.get("contract", ""))
    problems = _date_positions(found.positions, supplied)
    ledgers = _placed(found.ledgers, accounts, problems)
    positions = _placed(found.positions, accounts, problems)
    if problems:
        raise Refused(*problems)
    for source, some in ledgers.items():
        take_ledgers(register(), outbox := Outbox(entry, source, whole_file=True), some)
        yield outbox
    for source, held in positions.items():
        outbox = Outbox(entry, source, whole_file=True)
        receipt.tallies.append(take_positions(entry, register(), outbox, held, office.today))
        yield outbox
    for bank in found.banks:
        take_deposits(register(), outbox := Outbox(entry, bank.source, whole_file=True), bank)
        yield outbox
    if not entry.is_empty:
        retry_waiting(register(), outbox := Outbox(entry, SOURCE))
        yield outbox


def _date_positions(positions: Sequence[Position], supplied: Mapping[str, str]) -> list[Problem]:
    if day := supplied.get("balance_date") or supplied.get("date"):
        for position in positions:
            position.date = position.date or date.fromisoformat(day)
    undated = {position.source for position in positions if not position.date}
    return [Problem(NO_DATE, source) for source in sorted(undated)]


def _placed(
    parts: Sequence[OfAccount], accounts: Accounts, problems: list[Problem]
) -> dict[str, list[tuple[OfAccount, list[Contract]]]]:
    """Each sheet's accounts' parts and the contracts that they belong to."""
    numbers = Counter(source for source, _ in {(part.source, part.account) for part in parts})
    sheets: dict[str, list[tuple[OfAccount, list[Contract]]]] = defaultdict(list)
    for part in parts:
        try:
            many = numbers[part.source] > 1
            contracts = accounts.contracts_of(part.account, part.source, one_of_many=many)
            sheets[part.source].append((part, contracts))
        except Refused as refused:
            problems += (problem for problem in refused.problems if problem not in problems)
    return sheets
