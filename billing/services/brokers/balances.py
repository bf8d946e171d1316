"""Reconciliation: our holdings and cash against the broker's latest balance of each account.

Breaks are worked out when asked for, so one goes as soon as the book is put right.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Exact
from billing.core.text import Text, Value
from billing.fees.book import Book
from billing.fees.contract import Contract, Dossier
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.brokers.lookups import StockNames, term_on
from billing.services.brokers.stated import Stated, stated_balances
from billing.store import facts
from billing.store.tables import review
from billing.valuation.account import Source, debited
from billing.valuation.holdings import ledger_of
from billing.valuation.ledger import Ledger

CASH = Text("Cash")


class Break(NamedTuple):
    """A gap between broker and book. `code` is empty for cash, and for a name with no code yet."""

    contract: Contract
    date: date
    code: str
    what: Value
    ours: Exact
    theirs: Exact

    @property
    def detail(self) -> Text:
        return Text(
            "{what} on {day}: {ours} in the book, {theirs} at the broker.",
            what=self.what,
            day=self.date,
            ours=self.ours,
            theirs=self.theirs,
        )


def reconcile(office: Office, ids: Sequence[str] = ()) -> tuple[int, list[Break]]:
    """How many accounts were compared, and their breaks."""
    with office.read() as reader:
        if not (known := review.contracts_with_balances(reader.connection)):
            return 0, []
        wanted = set(map(reader.first_term, reader.select(ids)))
        known &= reader.contracts.keys()
        accounts = sorted(
            account
            for account in wanted.intersection(map(reader.first_term, known))
            if reader.contract(account).terms.valuation_source is Source.HOLDINGS
        )
        found: list[Break] = []
        for some in facts.chunks(accounts, BATCH_SIZE):
            book = Book(reader.dossiers(reader.with_relatives(some)), reader.market)
            found += (each for its in breaks_in(reader, book, some).values() for each in its)
        return len(accounts), found


def summary(compared: int, breaks: Sequence[Break]) -> Text:
    if not compared:
        return Text("Import the broker's balance file to compare holdings and cash.")
    return Text("Accounts compared: {count}. Breaks: {breaks}.", count=compared, breaks=len(breaks))


def breaks_report(breaks: Sequence[Break]) -> Report:
    columns = {
        "contract_id": Text("Contract"),
        "client_name": Text("Client"),
        "date": Text("Date"),
        "code": Text("Stock code"),
        "name": Text("Item"),
        "book": Text("In the book"),
        "broker": Text("At the broker"),
        "difference": Text("Broker less book"),
    }
    report = Report(Text("Breaks against the broker"), columns)
    for contract, day, code, what, ours, theirs in breaks:
        client = contract.contract_id, contract.client_name
        report.rows.append((*client, day, code, what, ours, theirs, theirs - ours))
    return report


def breaks_in(reader: BookReader, book: Book, ids: Collection[str]) -> dict[str, list[Break]]:
    """For these contracts' accounts, by the id of each one's first term."""
    wanted = set(map(reader.first_term, ids))
    stated = stated_balances(reader, book.dossiers.keys() & reader.contracts.keys())
    by_account = {
        account: listed
        for account in wanted & stated.keys()
        if (listed := [each for each in stated[account] if each.settlement_days is None])
    }
    if not by_account:
        return {}
    names = StockNames(reader)
    return {
        account: list(_breaks(book, book.terms_of_account(account), rows, names))
        for account, rows in sorted(by_account.items())
    }


def _breaks(
    book: Book, terms: Sequence[Dossier], rows: list[Stated], names: StockNames
) -> Iterator[Break]:
    contracts = [term.contract for term in terms]
    if contracts[0].terms.valuation_source is Source.REPORTED:
        return
    # Once the account is handed back, what happens in it is not ours to explain.
    rows = [row for row in rows if contracts[0].start_date <= row.date <= terms[-1].ending.date]
    for row in [row for row in rows if row.holdings is not None][-1:]:
        held = _ledger_on(book, terms, row.date).positions
        ours = {code: position.quantity for code, position in held.items()}
        theirs: dict[tuple[str, str], Exact] = defaultdict(int, {(code, ""): 0 for code in ours})
        for name, listed_code, quantity in row.holdings or ():
            code = listed_code or names.code_of(name)
            theirs[code, "" if code else name] += quantity
        for (code, name), quantity in sorted(theirs.items()):
            if round(Fraction(quantity - ours.get(code, 0)), 5):
                what, contract = name or book.market.name_of(code), term_on(contracts, row.date)
                yield Break(contract, row.date, code, what, ours.get(code, 0), quantity)
    for row in [row for row in rows if row.cash is not None][-1:]:
        ledger = _ledger_on(book, terms, row.date)
        cash = ledger.cash(row.date) - debited(ledger.account.own_fee_debits, row.date)
        if cash != row.cash:
            yield Break(term_on(contracts, row.date), row.date, "", CASH, cash, row.cash or 0)


def _ledger_on(book: Book, terms: Sequence[Dossier], day: date) -> Ledger:
    ledger = ledger_of(book.account(terms[0].contract.contract_id, -1), book.market)
    ledger.advance(day, day)
    return ledger
