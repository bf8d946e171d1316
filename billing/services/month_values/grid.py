"""The rows of a month's grid: which contracts need a value, of which day, and what came before."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from billing.controls.on_drafts import SHARP_MOVE, SHARP_MOVE_SINCE_OPENING
from billing.core.errors import Blocked
from billing.core.money import Won
from billing.core.period import DAY, Period
from billing.fees.book import Book, codes_of
from billing.fees.contract import Contract, Dossier, Reason
from billing.fees.terms.model import Product
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.base.office import Office
from billing.store import facts, history
from billing.store.database import Database
from billing.valuation.account import ReportedValue, Source


class Move(NamedTuple):
    """A change in value with flows set aside. `at_work` is the earlier value and the increases."""

    amount: Won
    at_work: Won

    @property
    def rate(self) -> Fraction | None:
        return Fraction(self.amount, self.at_work) if self.at_work > 0 else None


class Row(NamedTuple):
    """One contract's place in the grid. Any value dated from `priced_on` to `last_day` serves.

    `earlier` is the account's last value before the month, or its initial amount where
    `earlier_day` is None. `flows` came since then, and are None if a transfer has no price.
    `renewed` is set where the account runs on in another row.
    """

    contract: Contract
    priced_on: date
    last_day: date
    ended: bool
    stored: ReportedValue | None
    earlier: Won
    earlier_day: date | None
    is_last_months: bool
    flows: tuple[Won, ...] | None
    renewed: bool = False

    @property
    def key(self) -> str:
        """It holds the day, so that what was typed never follows a contract to a new end date."""
        return f"{self.last_day} {self.contract.contract_id}"

    @property
    def day(self) -> date:
        """The date of the value: a stored one keeps its own."""
        return self.stored.date if self.stored else self.last_day

    @property
    def takes_value(self) -> bool:
        return self.contract.terms.valuation_source is Source.REPORTED

    @property
    def takes_profit(self) -> bool:
        return self.takes_value and self.contract.terms.product is Product.IPO

    @property
    def is_missing(self) -> bool:
        if not self.stored:
            return self.takes_value
        return self.takes_profit and self.stored.realised_profit is None

    def move_to(self, value: Won | None) -> Move | None:
        if value is None or self.flows is None:
            return None
        increases = sum(amount for amount in self.flows if amount > 0)
        return Move(value - self.earlier - sum(self.flows), self.earlier + increases)

    def is_sharp(self, value: Won | None) -> bool:
        """Whether that value could be a slip, by the limits that flag a draft."""
        limit = SHARP_MOVE if self.earlier_day else SHARP_MOVE_SINCE_OPENING
        move = self.move_to(value)
        if move is None:
            return False
        return abs(move.amount) * limit.denominator > move.at_work * limit.numerator


def rows_of(office: Office, month: Period) -> dict[str, Row]:
    """By key, in the order of contract ids. A row appears once its day has come."""
    with office.database.read() as connection:
        head = history.head(connection)
    return _rows_at(office.database, head, office.manager, month, office.today)


@lru_cache(maxsize=6)
def _rows_at(
    database: Database, head: int, manager: str | None, month: Period, today: date
) -> dict[str, Row]:
    """Kept until the history moves, since the page asks again as one types."""
    with database.read() as connection:
        reader = BookReader(connection, manager=manager)
        found = [row for row in _load(reader, month) if row.last_day <= today]
    renewed = {row.contract.renews for row in found}
    found.sort(key=lambda row: _as_people_count(row.contract.contract_id))
    return {row.key: row._replace(renewed=row.contract.contract_id in renewed) for row in found}


def _load(reader: BookReader, month: Period) -> Iterator[Row]:
    contracts = reader.contracts
    ids = [
        contract_id
        for contract_id in reader.select()
        if (contract := contracts.get(contract_id))
        and contract.start_date < month.stop
        and contract.maturity_date >= month.start
    ]
    from_holdings = {
        contract.contract_id
        for contract in contracts.values()
        if contract.terms.valuation_source is Source.HOLDINGS
    }
    for some in facts.chunks(ids, BATCH_SIZE):
        dossiers = reader.dossiers(reader.with_relatives(some), without_trades=from_holdings)
        reader.load_prices(codes_of(dossiers, reader.market))
        book = Book(dossiers, reader.market)
        yield from filter(None, (_row(book, book.dossiers[own], month) for own in some))


def _row(book: Book, dossier: Dossier, month: Period) -> Row | None:
    ending, calendar = dossier.ending, book.market.calendar
    if ending.date < month.start or ending.reason is Reason.COOLING_OFF:
        return None
    terms = book.terms_of_account(dossier.contract.contract_id)
    account = book.account(dossier.contract.contract_id, terms.index(dossier))
    last_day = min(ending.date, month.last)
    priced_on = calendar.on_or_before(last_day)
    if max(priced_on, month.start) <= account.earlier_terms_end:
        return None  # Renewed since the last close, so the old term's value serves both.

    stored = _latest(account.reports, last_day)
    stored = stored if stored and stored.date >= priced_on else None
    # A term that ends on a weekend just after the month end shares last month's value.
    earlier = _latest(account.reports, min(month.start, priced_on) - DAY)
    since, through = earlier.date if earlier else date.min, stored.date if stored else last_day
    try:
        flows = tuple(amount for _, amount in account.flows_between(since, through, book.market))
    except Blocked:
        flows = None
    return Row(
        dossier.contract,
        priced_on,
        last_day,
        ended=ending.date <= month.last,
        stored=stored,
        earlier=earlier.value if earlier else account.deposit,
        earlier_day=earlier.date if earlier else None,
        is_last_months=since >= calendar.on_or_before(month.start - DAY),
        flows=flows,
    )


def _latest(reports: Sequence[ReportedValue], through: date) -> ReportedValue | None:
    return next((report for report in reversed(reports) if report.date <= through), None)


def _as_people_count(contract_id: str) -> str:
    """A sort key that puts 2 before 10, as the firm's own sheet does."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), contract_id)
