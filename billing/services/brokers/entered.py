"""Tells which of a ledger's trades the book has already, from another export or by hand."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import cache

from billing.core.money import Exact
from billing.services.brokers.items import Item
from billing.services.brokers.trade_rows import likeness
from billing.valuation.account import Trade, TradeKind
from billing.valuation.refs import ON_ACCOUNT, account_tag

_LEAST_AFTER_TAX = Fraction(7, 10)


def on_account(rows: Sequence[Trade], item: Item) -> list[Trade]:
    ref = f"{ON_ACCOUNT}{item.account}-{item.key[:12]}"
    return [row._replace(ref=f"{ref}-{place}") for place, row in enumerate(rows)]


class Entered:
    """The stored trades that no record has been taken for yet.

    `tags` gives the account of each by its `id()`, and is called only where there are several.
    """

    def __init__(self, trades: Sequence[Trade], tags: Callable[[], dict[int, str]]) -> None:
        self._left: dict[Hashable, list[Trade]] = defaultdict(list)
        self._days: dict[tuple[date, TradeKind], list[Trade]] = defaultdict(list)
        for trade in trades:
            self._left[likeness(trade)].append(trade)
            self._days[trade.date, trade.kind].append(trade)
        self._tags, self._refs = cache(tags), {trade.ref for trade in trades} - {""}
        self._taken: set[int] = set()
        self._cancelled: set[Trade] = set()

    def account_of(self, row: Trade) -> str:
        return account_tag(row) or self._tags().get(id(row), "")

    def may_be_of(self, tag: str, row: Trade) -> bool:
        return not tag or self.account_of(row) in ("", tag)

    def is_left(self, row: Trade) -> bool:
        return id(row) not in self._taken

    def expect_cancelled(self, trades: Iterable[Trade]) -> None:
        """Such a row does not stand for the one that was booked in its place at other costs."""
        self._cancelled |= set(map(_figures, trades))

    def find(self, trade: Trade, twins: int = 0) -> Trade | None:
        """Two exports of one trade may split its costs differently, or one may have a `ref`."""
        tag, figures = account_tag(trade), _figures(trade) if self._cancelled else None
        alike = [
            each
            for each in self._left.get(likeness(trade), ())
            if self.may_be_of(tag, each)
            and not (figures and figures != _figures(each) in self._cancelled)
        ]
        if len(alike) <= twins:
            return None
        if len(alike) > 1:
            own = _figures(trade)
            alike.sort(key=lambda each: (each != trade, _figures(each) != own))
        return alike[0]

    def take(self, trade: Trade, twins: int = 0) -> Trade | None:
        return self._take(self.find(trade, twins))

    def take_before_tax(self, income: Trade, gross: Exact) -> Trade | None:
        untaxed = income._replace(amount=gross)
        return None if _figures(untaxed) in self._cancelled else self.take(untaxed)

    def take_after_tax(self, income: Trade) -> Trade | None:
        """The same income, as an export with an earlier balance showed it."""
        least = income.amount * _LEAST_AFTER_TAX
        taxed = (each for each in self.of_the_day(income) if least <= each.amount < income.amount)
        return self._take(max(taxed, key=lambda each: each.amount, default=None))

    def of_the_day(self, trade: Trade) -> list[Trade]:
        """Those of its day, kind, stock and account."""
        return [
            each
            for each in self._days.get((trade.date, trade.kind), ())
            if each.code == trade.code
            and self.is_left(each)
            and self.may_be_of(account_tag(trade), each)
        ]

    def with_free_ref(self, new: Trade) -> Trade:
        """Under a stored row's `ref` it would replace that row."""
        while new.ref in self._refs:
            new = new._replace(ref=f"{new.ref}-1")
        return new

    def _take(self, stored: Trade | None) -> Trade | None:
        if stored:
            alike = self._left[likeness(stored)]
            alike[:] = (each for each in alike if each is not stored)
            self._taken.add(id(stored))
        return stored


def _figures(trade: Trade) -> Trade:
    return trade._replace(contract_id="", ref="")
