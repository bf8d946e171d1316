"""What rulebooks price from, beyond closes: quotes, rates, credit events and resolutions."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from billing.core.money import Exact
from billing.core.text import Choice, Text
from billing.valuation.rates import ExchangeRate, Yield

_DATE = attrgetter("date")


class Quote(NamedTuple):
    """From a pricing agency, appraiser or dealer. The sources `bid` and `ask` are the market's."""

    date: date
    code: str
    source: str
    price: Exact


class Agency(NamedTuple):
    """Once any is listed, only those approved on a day count as pricing agencies."""

    agency: str
    approved_from: date
    approved_through: date | None = None


class Stage(Choice):
    SOUND = "sound", Text("Not impaired")
    CONCERN = "concern", Text("Stage of concern")
    DEFAULT = "default", Text("Stage of default")
    IMPROVING = "improving", Text("Stage of improvement")
    WORSENING = "worsening", Text("Stage of deterioration")


class CreditEvent(Choice):
    DOWNGRADE = "downgrade", Text("Downgraded below the top two grades")
    CONCERN = "concern", Text("Missed interest, stopped work or a first dishonour")
    DEFAULT = "default", Text("Default, or a filing for rehabilitation or bankruptcy")
    WORKOUT = "workout", Text("Application for a workout")
    IMPROVEMENT = "improvement", Text("Cause removed, or rehabilitation or workout begun")
    DETERIORATION = "deterioration", Text("Liquidation, bankruptcy or a failed workout")
    RECOVERY = "recovery", Text("Sound again")


STAGES = {
    CreditEvent.CONCERN: Stage.CONCERN,
    CreditEvent.DEFAULT: Stage.DEFAULT,
    CreditEvent.WORKOUT: Stage.DEFAULT,
    CreditEvent.IMPROVEMENT: Stage.IMPROVING,
    CreditEvent.DETERIORATION: Stage.WORSENING,
    CreditEvent.RECOVERY: Stage.SOUND,
}


class Impairment(NamedTuple):
    code: str
    date: date
    event: CreditEvent
    note: str = ""


class Resolution(NamedTuple):
    """A price that the committee passed, for all accounts or for the one contract in `account`."""

    code: str
    first_day: date
    last_day: date
    fair_price: Exact
    resolved_on: date
    minutes: str
    grounds: str
    account: str = ""


class OwnRule(NamedTuple):
    """A line of a firm's own rulebook. `rules` are tried in order; the rest is as `based_on`."""

    rulebook: str
    based_on: str
    asset_class: str
    rules: str


class Evidence:
    """What rulebooks price from, in date order. Quotes are added as their codes are loaded."""

    def __init__(
        self,
        *,
        quotes: Iterable[Quote] = (),
        fx: Iterable[ExchangeRate] = (),
        yields: Iterable[Yield] = (),
        agencies: Iterable[Agency] = (),
        impairments: Iterable[Impairment] = (),
        resolutions: Iterable[Resolution] = (),
        own_rules: Iterable[OwnRule] = (),
    ) -> None:
        self.yields, self.agencies = sorted(yields), list(agencies)
        self.own_rules = list(own_rules)
        self._quotes: dict[str, list[Quote]] = defaultdict(list)
        self._fx: dict[str, list[ExchangeRate]] = defaultdict(list)
        self._events: dict[str, list[Impairment]] = defaultdict(list)
        self._resolutions: dict[str, list[Resolution]] = defaultdict(list)
        self.add_quotes(quotes)
        for rate in sorted(fx):
            self._fx[rate.currency].append(rate)
        for event in sorted(impairments, key=_DATE):
            self._events[event.code].append(event)
        for resolution in sorted(resolutions, key=lambda each: each.resolved_on):
            self._resolutions[resolution.code].append(resolution)

    def add_quotes(self, quotes: Iterable[Quote]) -> None:
        """All of a code's come at once."""
        for quote in sorted(quotes):
            self._quotes[quote.code].append(quote)

    def quotes(self, code: str, after: date, through: date) -> Sequence[Quote]:
        every = self._quotes.get(code, ())
        return every[
            bisect_right(every, after, key=_DATE) : bisect_right(every, through, key=_DATE)
        ]

    def exchange_rate(self, currency: str, day: date) -> ExchangeRate | None:
        """The latest on or before the day."""
        rates = self._fx.get(currency, ())
        known = bisect_right(rates, day, key=_DATE)
        return rates[known - 1] if known else None

    def is_agency(self, source: str, day: date) -> bool:
        if not self.agencies:
            return source not in ("bid", "ask")
        return any(
            name == source and first <= day <= (last or day) for name, first, last in self.agencies
        )

    def events(self, code: str, through: date) -> list[Impairment]:
        return [event for event in self._events.get(code, ()) if event.date <= through]

    def resolution(self, code: str, day: date, account: str) -> Resolution | None:
        """The latest passed, an account's own before a general one. A later event ends it."""
        since = max((event.date for event in self.events(code, day)), default=date.min)
        valid = [
            each
            for each in self._resolutions.get(code, ())
            if each.first_day <= day <= each.last_day
            and each.account in ("", account)
            and each.resolved_on >= since
        ]
        return max(reversed(valid), key=lambda each: bool(each.account), default=None)

    def last_resolved(self, code: str, day: date, account: str) -> Resolution | None:
        """The one in force, or else the last that was."""
        begun = [
            each
            for each in self._resolutions.get(code, ())
            if each.first_day <= day and each.account in ("", account)
        ]
        last = max(begun, key=lambda each: each.last_day, default=None)
        return last and (self.resolution(code, day, account) or last)
