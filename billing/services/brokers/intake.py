"""The part of an import that handles brokers' and banks' files, after the book's own tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from typing import TypeAlias, TypeVar

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.ledgers.reader import StatementReader
from billing.readers.ledgers.records import Ledger, Position, Statements
from billing.readers.reading import Seen
from billing.services.base.book_reader import whole_book
from billing.services.base.office import Office
from billing.services.brokers.balance_import import take_positions
from billing.services.brokers.deposits import take_deposits
from billing.services.brokers.items import open_items
from billing.services.brokers.ledger_import import retry_waiting, take_ledgers
from billing.services.brokers.lookups import Accounts, Owned
from billing.services.brokers.outbox import SOURCE, Outbox
from billing.services.brokers.taught import profiles_in_use
from billing.services.facts.storing import Receipt
from billing.store.history import Entry
from billing.store.tables import review

LABELS = {
    review.ITEMS.name: Text("Items to review"),
    review.BALANCES.name: Text("Broker balances"),
}
NO_DATE = Text("The balance file does not say its date. Give it with --date.")

_BROKERS = {
    "kiwoom": Text("Kiwoom"),
    "mirae": Text("Mirae Asset"),
    "korea_investment": Text("Korea Investment"),
    "nh": Text("NH"),
    "samsung": Text("Samsung"),
    "kb": Text("KB"),
    "mirae_classic": Text("Mirae Asset"),
    "namuh": Text("NH"),
    "shinhan": Text("Shinhan"),
    "meritz": Text("Meritz"),
    "daishin": Text("Daishin"),
}

Supplied: TypeAlias = Mapping[str, Mapping[str, str]]
OfAccount = TypeVar("OfAccount", Ledger, Position)


def statement_reader(office: Office, problems: list[Problem]) -> StatementReader:
    return StatementReader(profiles_in_use(office), problems)


def as_statement(reader: StatementReader, seen: Seen) -> Seen:
    """With what it was taken for and what it lacks, if the reader claimed it."""
    if not (profile := reader.profile_of.get(seen.source)):
        return seen
    broker = _BROKERS.get(profile.name, profile.name)
    seen = seen._replace(teachable=profile.lines > 0)  # Only a taught ledger says its lines.
    if profile.kind == "bank":
        return seen._replace(label=Text("Bank statement"))
    if profile.kind in ("ledger", "journal"):
        return seen._replace(label=Text("Ledger of {broker}", broker=broker), lacks=["contract"])
    undated = any(p.source == seen.source and not p.date for p in reader.found.positions)
    lacks = ["contract", "date"] if undated else ["contract"]
    return seen._replace(label=Text("Balance at {broker}", broker=broker), lacks=lacks)


def take_statements(
    office: Office, found: Statements, supplied: Supplied, entry: Entry, receipt: Receipt
) -> None:
    """`supplied` may hold, by sheet, the `contract` and the `date` that it does not say."""
    for outbox in _outboxes(office, found, supplied, entry, receipt):
        written = outbox.write(office)
        receipt.tallies += written.tallies
        receipt.notices += written.notices
        receipt.replacements += written.replacements
    if found and (count := len(open_items(whole_book(entry)))):
        receipt.notices.append(Problem(Text("Items waiting for review: {count}", count=count)))


def _outboxes(
    office: Office, found: Statements, supplied: Supplied, entry: Entry, receipt: Receipt
) -> Iterator[Outbox]:
    """One a sheet. Each is written before the next is filled, so overlapping files see it."""
    reader = partial(office.reader, entry)
    accounts = Accounts(reader(), office.vault)
    problems = _date_positions(found.positions, supplied)
    ledgers = _placed(found.ledgers, accounts, supplied, problems)
    positions = _placed(found.positions, accounts, supplied, problems)
    if problems:
        raise Refused(*problems)
    for source, some in ledgers.items():
        balances = take_ledgers(reader(), outbox := Outbox(entry, source, whole_file=True), some)
        balances.store(entry, source, outbox.with_news)
        yield outbox
    for source, held in positions.items():
        outbox = Outbox(entry, source, whole_file=True)
        receipt.tallies.append(take_positions(entry, reader(), outbox, held, office.today))
        yield outbox
    for bank in found.banks:
        take_deposits(reader(), outbox := Outbox(entry, bank.source, whole_file=True), bank)
        yield outbox
    if not entry.is_empty:
        retry_waiting(reader(), outbox := Outbox(entry, SOURCE))
        yield outbox


def _date_positions(positions: Sequence[Position], supplied: Supplied) -> list[Problem]:
    for position in positions:
        if day := supplied[position.source].get("date"):
            position.date = position.date or date.fromisoformat(day)
    undated = {position.source for position in positions if not position.date}
    return [Problem(NO_DATE, source) for source in sorted(undated)]


def _placed(
    parts: Sequence[OfAccount], accounts: Accounts, supplied: Supplied, problems: list[Problem]
) -> dict[str, list[tuple[OfAccount, Owned]]]:
    """Each sheet's accounts' parts and the contracts that they belong to."""
    numbers = Counter(source for source, _ in {(part.source, part.account) for part in parts})
    sheets: dict[str, list[tuple[OfAccount, Owned]]] = defaultdict(list)
    for part in parts:
        try:
            many, chosen = numbers[part.source] > 1, supplied[part.source].get("contract", "")
            owned = accounts.owners_of(part.account, part.source, chosen, one_of_many=many)
            sheets[part.source].append((part, owned))
        except Refused as refused:
            problems += (problem for problem in refused.problems if problem not in problems)
    return sheets
