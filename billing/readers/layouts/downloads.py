"""The exchange's downloads of closes, and the depository's (SEIBro) list of dividends."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.calendar import Calendar
from billing.core.errors import Problem
from billing.core.money import Exact
from billing.core.period import DAY
from billing.core.text import Text
from billing.readers.layouts.book import ACTIONS, PRICES
from billing.readers.layouts.columns import Column, Layout
from billing.readers.layouts.variants import Variant
from billing.readers.parsing import values as v
from billing.readers.reading import Reading, Rows
from billing.valuation.market import Action, ActionKind, Price

_LEEWAY = Fraction(6, 1000)  # A spreadsheet may have cut the market value to three digits.
_MOST_NAMED = 10


class _Quote(NamedTuple):
    date: date
    code: str
    close: Exact
    change: Exact | None
    market_value: Exact | None
    shares: Exact | None

    @property
    def is_adjusted(self) -> bool:
        """Adjusting changes the closes, but not the market value or the count of shares."""
        if not self.market_value or not self.shares:
            return False
        ratio = Fraction(self.close * self.shares, self.market_value)
        return all(abs(ratio / unit - 1) > _LEEWAY for unit in (1, 10**3, 10**6, 10**8))


def _evidence(text: str) -> Exact | None:
    """A figure that is only checked against, so it may be rough or missing."""
    if re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,20})?E\+?[0-9]{1,2}|[0-9]{16,20}", text):
        return Fraction(text)
    try:
        return v.parse_number(re.sub(r"^(?:[▲▼↑↓]|상승|하락|보합|상한가?|하한가?)\s*", "", text))
    except v.BadValue:
        return None


def _closes(rows: Rows, reading: Reading) -> Rows:
    numbered = list(zip(rows.numbers, rows.records, strict=True))
    if adjusted := [(number, quote) for number, quote in numbered if quote.is_adjusted]:
        number, quote = adjusted[0]
        reason = Text(
            "These are adjusted prices: in {count} rows, such as that of {day}, close × listed "
            "shares is not the market value. Download them again, unadjusted.",
            count=len(adjusted),
            day=quote.date,
        )
        found = str(quote.close)
        reading.problems.append(Problem(reason, rows.source, number, rows.title_of("close"), found))
    rows.changes = {number: quote.change for number, quote in numbered if quote.change is not None}
    return rows.remade(PRICES, lambda _, quote: [Price(*quote[:3])])


EXCHANGE_CLOSES = Variant(
    replace(
        PRICES,
        columns=(
            *PRICES.columns,
            Column("change", PRICES.label, "대비 전일대비 전일비", _evidence, None),
            Column("market_value", PRICES.label, "시가총액", _evidence, None),
            Column("shares", PRICES.label, "상장주식수", _evidence, None),
        ),
        build=_Quote,
        ignores=f"{PRICES.ignores} updown comp amount marcap",
    ),
    _closes,
)


def ex_date_of(record_date: date, exchange: Calendar) -> date:
    """Trades settle in two sessions, so it is the one before the last by the record date."""
    return exchange.on_or_before(exchange.on_or_before(record_date) - DAY)


class _Dividend(NamedTuple):
    record_date: date
    code: str
    amount: Exact
    pay_date: date | None
    sort: str
    share_class: str
    in_shares: Exact


def _percentage(text: str) -> Exact:
    return Fraction(v.parse_size(re.sub(r"^\.", "0.", text.removesuffix("%"))), 100)


def _check_dividend(row: _Dividend) -> Iterator[tuple[str, Text]]:
    if row.pay_date and row.pay_date < row.record_date:
        yield "pay_date", Text("Give a date on or after the ex-date, {day}.", day=row.record_date)


def _dividends(rows: Rows, reading: Reading) -> Rows:
    exchange, undeclared = Calendar(), list[str]()

    def actions(number: int, row: _Dividend) -> Iterator[Action]:
        rows.record_dates[number] = row.record_date
        ex_date = ex_date_of(row.record_date, exchange)
        if row.amount:
            yield Action(row.code, ActionKind.DIVIDEND, ex_date, row.amount, pay_date=row.pay_date)
        elif row.sort not in ("무배당", "주식배당") or (
            row.sort == "주식배당" and not row.in_shares
        ):
            undeclared.append(row.code)
        # A preferred share's stock dividend, or one in kind, may be paid in another stock.
        if row.in_shares and row.share_class == "보통주" and "현물" not in row.sort:
            yield Action(row.code, ActionKind.BONUS, ex_date, ratio=row.in_shares)
        elif row.in_shares:
            reason = Text("The part paid in shares is not stored, as the file does not name them.")
            reading.notices.append(Problem(reason, rows.source, number, "", row.code))

    made = rows.remade(ACTIONS, actions)
    if undeclared:
        reason = Text(
            "Dividends of 0 are not yet declared, and {count} are left out. Enter an estimate for "
            "any stock that is held, or import a later list.",
            count=len(undeclared),
        )
        named = " ".join(undeclared[:_MOST_NAMED]) + " …" * (len(undeclared) > _MOST_NAMED)
        reading.notices.append(Problem(reason, rows.source, found=named))
    return made


DEPOSITORY_DIVIDENDS = Variant(
    Layout(
        ACTIONS.name,
        ACTIONS.label,
        (
            Column("record_date", Text("Date"), "배정기준일 배당기준일", v.parse_date),
            ACTIONS.column("code"),
            Column("dividend", Text("Amount"), "주당배당금일반 주당배당금", v.parse_size),
            Column("pay_date", Text("Pay date"), "현금배당지급일 지급일", v.parse_date, None),
            Column("sort", Text("Kind"), "배당구분", v.parse_text, ""),
            Column("share_class", Text("Kind"), "주식종류", v.parse_text, ""),
            Column("in_shares", Text("Ratio"), "주당배당률(일반)주식", _percentage, 0),
        ),
        _Dividend,
        _check_dividend,
        ignores="주식유통(교부)일 현물배당지급일 종목명 시장구분 "
        "명의개서대리인 단주기준가 액면가 결산월 "
        "주당배당금차등 주당배당률(일반)현금 주당배당률(차등)현금 주당배당률(차등)주식 "
        "주식배당률일반 주식배당률차등",
    ),
    _dividends,
)
