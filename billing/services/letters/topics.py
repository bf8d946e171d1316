"""Which letters a contract gets for a month or a quarter."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from billing.core.period import DAY, Period, add_months
from billing.core.text import Choice, Text
from billing.fees.book import Book
from billing.fees.contract import Contract
from billing.fees.terms.model import ClientType, Service
from billing.readers.parsing.values import BadValue
from billing.valuation.account import TRANSFERS, TradeKind

_MONTH = re.compile(r"(20\d\d)(?:[-./년] ?)?(0?[1-9]|1[0-2])월?")
_QUARTER = re.compile(r"(20\d\d)[-./년]? ?(?:Q([1-4])|([1-4])(?:Q|분기))", re.IGNORECASE)


class Kind(Choice):
    """A kind of letter. The values are stored."""

    STATEMENT = "statement", Text("Monthly statement")
    REPORT = "report", Text("Discretionary management report")
    INCREASE = "increase", Text("Confirmation of increase")
    DECREASE = "decrease", Text("Confirmation of decrease")
    RENEWAL = "renewal", Text("Settlement and renewal")
    TERMINATION = "termination", Text("Termination and settlement")
    MATURITY = "maturity", Text("Notice of maturity")
    REMINDER = "reminder", Text("Reminder of unpaid fees")


CONFIRMATIONS = (Kind.INCREASE, Kind.DECREASE, Kind.RENEWAL, Kind.TERMINATION)
NOTICES = (Kind.MATURITY, Kind.REMINDER)  # They are filed under a day too, but in no edition.


class Series(Choice):
    STATEMENTS = "statements", Text("Monthly statements")
    REPORTS = "reports", Text("Quarterly reports")
    CONFIRMATIONS = "confirmations", Text("Confirmations")


class Span(NamedTuple):
    """A month, labelled 2025-03, or a quarter, labelled 2025-Q1."""

    label: str
    days: Period

    @classmethod
    def month_of(cls, day: date) -> "Span":
        first = day.replace(day=1)
        return cls(f"{first:%Y-%m}", Period(first, add_months(first, 1)))

    @classmethod
    def quarter_of(cls, day: date) -> "Span":
        earlier = (day.month - 1) // 3
        first = date(day.year, earlier * 3 + 1, 1)
        return cls(f"{day.year}-Q{earlier + 1}", Period(first, add_months(first, 3)))


def parse_month(text: str) -> Span:
    if not (match := _MONTH.fullmatch(text.strip())):
        raise BadValue(Text("Give a month, such as 2025-03."))
    return Span.month_of(date(int(match[1]), int(match[2]), 1))


def parse_quarter(text: str) -> Span:
    if not (match := _QUARTER.fullmatch(text.strip())):
        raise BadValue(Text("Give a quarter, such as 2025-Q1."))
    return Span.quarter_of(date(int(match[1]), int(match[2] or match[3]) * 3, 1))


class Topic(NamedTuple):
    """What one letter is about. `period` is a span's label, or the day that is confirmed."""

    contract_id: str
    kind: Kind
    period: str


class Edition(NamedTuple):
    """The letters of one run."""

    series: Series
    span: Span

    @classmethod
    def named(cls, series: str, period: str) -> "Edition":
        parse = parse_quarter if series == Series.REPORTS else parse_month
        return cls(Series(series), parse(period))

    @classmethod
    def last_finished(cls, series: Series, today: date) -> "Edition":
        span_of = Span.quarter_of if series is Series.REPORTS else Span.month_of
        return cls(series, span_of(span_of(today).days.start - DAY))

    @property
    def name(self) -> str:
        return f"{self.series.value}_{self.span.label}"

    @property
    def periods(self) -> list[str]:
        if self.series is Series.CONFIRMATIONS:
            return list(map(str, self.span.days.each_day()))
        return [self.span.label]

    def concerns(self, contract: Contract, end_date: date, *, named: bool = False) -> bool:
        """The law asks for a report to retail clients alone. Another gets one if `named`."""
        days, terms = self.span.days, contract.terms
        if contract.start_date >= days.stop or end_date < days.start:
            return False
        return self.series is not Series.REPORTS or (
            terms.service is Service.DISCRETIONARY
            and (named or terms.client_type is ClientType.RETAIL)
        )

    def topics(self, book: Book, contract_id: str, today: date) -> list[Topic]:
        if self.series is Series.CONFIRMATIONS:
            periods = self.periods
            return [each for each in events(book, contract_id, today) if each.period in periods]
        kind = Kind.REPORT if self.series is Series.REPORTS else Kind.STATEMENT
        return [Topic(contract_id, kind, self.span.label)]


def events(book: Book, contract_id: str, today: date) -> Iterator[Topic]:
    """What there is to confirm by today. A day's increases are one event, as are its decreases."""
    terms, own = book.terms_of_account(contract_id), book.dossiers[contract_id]
    position = next(n for n, term in enumerate(terms) if term is own)
    after = terms[position - 1].ending.date if position else date.min
    moves = {(flow.date, flow.amount > 0) for term in terms for flow in term.flows if flow.amount}
    moves |= {
        (trade.date, trade.kind is TradeKind.TRANSFER_IN)
        for term in terms
        for trade in term.trades
        if trade.kind in TRANSFERS
    }
    end_date = own.ending.date
    for day, inwards in sorted(moves):
        if after < day <= min(today, end_date):
            yield Topic(contract_id, Kind.INCREASE if inwards else Kind.DECREASE, str(day))
    if end_date <= today:
        yield Topic(
            contract_id, Kind.TERMINATION if own is terms[-1] else Kind.RENEWAL, str(end_date)
        )
