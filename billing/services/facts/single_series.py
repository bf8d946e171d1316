"""Stores a series of closes as exchange rates or yields, where its code names one."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from billing.core.errors import Problem
from billing.core.money import decimal
from billing.core.text import Text
from billing.readers.fingerprint import Fingerprint
from billing.readers.layouts.book import PRICES
from billing.readers.layouts.rates import FX, YIELDS
from billing.readers.market.series import NOT_IN_WON, Series, Sort, series_named, units_quoted
from billing.readers.reading import Rows
from billing.valuation.market import Price
from billing.valuation.rates import ExchangeRate, Yield

_HIGHEST_YIELD_PERCENT = 50


def rate_named_by(rows: Rows) -> Series | None:
    """The currency or yield that was given as the code of these closes."""
    if rows.layout is not PRICES or "code" not in rows.supplied or not rows.records:
        return None
    series = series_named(rows.records[0].code)
    return series if series and series.sort not in (Sort.STOCK, Sort.INDEX) else None


def as_rates(rows: Rows, series: Series, problems: list[Problem]) -> Rows:
    if series.sort is Sort.CROSS_RATE:
        problems.append(Problem(NOT_IN_WON, rows.source, found=rows.records[0].code))
        return rows.remade(FX, lambda number, price: [])
    misfits: list[tuple[int, Price]] = []

    def rates(number: int, price: Price) -> Collection[ExchangeRate | Yield]:
        close = price.close or 0  # A row that withdraws another may have none.
        if series.sort is Sort.YIELD and close < _HIGHEST_YIELD_PERCENT:
            return [Yield(price.date, series.name, Fraction(close, 100))]
        if series.sort is Sort.CURRENCY and (per := units_quoted(series, close) if close else 1):
            return [ExchangeRate(price.date, series.name, close, per)]
        misfits.append((number, price))
        return []

    layout, figure = (FX, "rate") if series.sort is Sort.CURRENCY else (YIELDS, "annual_rate")
    made = rows.remade(layout, rates)
    for number, price in misfits[:1]:
        reason = Text(
            "This cannot be a rate of {code}. Check the file and the code. If that is a stock's "
            "ticker, enter it as an instrument first.",
            code=price.code,
        )
        title = rows.title_of("close")
        problems.append(Problem(reason, rows.source, number, title, decimal(price.close)))
    return replace(
        made,
        # The same file may have been stored as closes, which must not count as this import.
        fingerprint=Fingerprint((layout.name, rows.fingerprint)).result(),
        titles={"date": rows.title_of("date"), figure: rows.title_of("close")},
        supplied=frozenset({"per"}),
    )
