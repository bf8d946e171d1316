"""Facts that all accounts share: closes, corporate actions and listing status."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from billing.core.calendar import Calendar
from billing.core.errors import Blocked, NoClose
from billing.core.money import WON, Exact, Quoted, Rate
from billing.core.records import Compact
from billing.core.text import Choice, Text
from billing.valuation.asset_classes import KNOWN, PRICED_BY_THE_SHARE, AssetClass, usual_multiplier
from billing.valuation.evidence import Evidence


class Price(Compact, frozen=True):
    """An unadjusted close, or an index level."""

    date: date
    code: str
    close: Quoted


class ActionKind(Choice):
    DIVIDEND = "dividend", Text("Dividend")
    BONUS = "bonus", Text("Bonus issue")
    SPLIT = "split", Text("Split")
    RIGHTS = "rights", Text("Rights issue")
    MERGER = "merger", Text("Merger or change of code")
    SPIN_OFF = "spin_off", Text("Spin-off")
    WRITE_DOWN = "write_down", Text("Written down to nothing")


CHANGE_SHARES = (ActionKind.BONUS, ActionKind.SPLIT, ActionKind.SPIN_OFF, ActionKind.MERGER)


class Certainty(Choice):
    ESTIMATE = "estimate", Text("Estimate")
    FINAL = "final", Text("Final")


class Action(NamedTuple):
    """A corporate action. Per share, `amount` is cash or a price, and `ratio` new shares.

    In a merger or spin-off those are of `new_code`. A spin-off's take `cost_share` of the cost.
    """

    code: str
    kind: ActionKind
    ex_date: date
    amount: Exact = 0
    ratio: Exact = Fraction(0)
    status: Certainty = Certainty.FINAL
    pay_date: date | None = None
    meeting_date: date | None = None
    new_code: str = ""
    cost_share: Exact | None = None
    disclosed_on: date | None = None  # When a dividend's final figure was made known.

    @property
    def shares_after(self) -> Exact:
        """What one share becomes."""
        if self.kind is ActionKind.SPLIT:
            return self.ratio
        return 1 + self.ratio if self.kind is ActionKind.BONUS else 1


class Listing(Choice):
    LISTED = "listed", Text("Listed")
    HALTED = "halted", Text("Halted")
    FORCE_MAJEURE = "force_majeure", Text("Halted by force majeure")
    DELISTED = "delisted", Text("Delisted")
    NOT_YET_LISTED = "not_yet_listed", Text("Not yet listed")


class Instrument(NamedTuple):
    """An instrument from `status_date` on. Earlier rows still describe earlier days."""

    code: str
    name: str = ""
    asset_class: str = "listed_stock"
    currency: str = "KRW"
    status: Listing = Listing.LISTED
    status_date: date | None = None
    full_name: str = ""  # As registered, which is how brokers often write it.
    multiplier: Exact | None = None
    underlying: str = ""  # The old share of a new one, a principal listing, or a derivative's.
    dividend_gap: Exact = 0
    coupon_rate: Rate = Fraction(0)
    coupon_months: int = 12
    maturity_date: date | None = None
    clean_price: bool = False
    closes_early: bool | None = None  # By 17:00 in Korea. With None, its currency decides.

    @property
    def unit(self) -> Exact:
        """Quantity × price × this is money."""
        return self.multiplier or usual_multiplier(self.asset_class, self.currency)


class Market:
    """Closes are by code and then date, and may be loaded only when first asked for."""

    def __init__(
        self,
        closes: Mapping[str, Mapping[date, Exact]] | None = None,
        actions: Iterable[Action] = (),
        instruments: Iterable[Instrument] = (),
        calendar: Calendar | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        self.evidence = evidence or Evidence()
        self.closes = {} if closes is None else closes
        self.calendar = calendar or Calendar()
        self._actions: dict[str, list[Action]] = defaultdict(list)
        self._instruments: dict[str, list[Instrument]] = defaultdict(list)
        self._names: dict[str, str] = {}
        self._by_class: dict[str, list[str]] = defaultdict(list)
        self._successors: dict[str, set[str]] = defaultdict(set)
        self._written_down: dict[str, date] = {}
        for action in actions:
            self._actions[action.code].append(action)
            if action.new_code:
                self._successors[action.code].add(action.new_code)
            if action.kind is ActionKind.WRITE_DOWN:
                since = self._written_down.get(action.code, date.max)
                self._written_down[action.code] = min(since, action.ex_date)
        for instrument in sorted(instruments, key=lambda row: row.status_date or date.min):
            self._instruments[instrument.code].append(instrument)
            self._by_class[instrument.asset_class].append(instrument.code)
            if instrument.name:
                self._names[instrument.code] = f"{instrument.name} ({instrument.code})"

    def actions_of(self, codes: Iterable[str]) -> list[Action]:
        if not self._actions:
            return []
        found = (action for code in set(codes) for action in self._actions.get(code, ()))
        return sorted(found, key=lambda action: (action.ex_date, action.code, action.kind))

    @property
    def has_successors(self) -> bool:
        return bool(self._successors)

    def with_successors(self, codes: Iterable[str]) -> set[str]:
        """These, and all that mergers and spin-offs turn them into."""
        found = set(codes)
        new = found
        while self._successors and (
            new := {c for old in new & self._successors.keys() for c in self._successors[old]}
        ):
            new -= found
            found = found | new
        return found

    def with_predecessors(self, codes: set[str]) -> set[str]:
        return codes | {old for old in self._successors if codes & self.with_successors([old])}

    def is_written_down(self, code: str, day: date) -> bool:
        return code in self._written_down and self._written_down[code] <= day

    def name_of(self, code: str) -> str:
        """The name and code, or the code alone where no name is known."""
        return self._names.get(code, code)

    def instrument(self, code: str, day: date) -> Instrument:
        """As described on that day. An unknown code is a listed stock in won, or a currency."""
        if rows := self._instruments.get(code):
            return next((r for r in reversed(rows) if (r.status_date or day) <= day), rows[0])
        if self.evidence.exchange_rate(code, date.max):
            return Instrument(code, code, AssetClass.CURRENCY.value, code)
        return Instrument(code)

    def codes_in(self, classes: tuple[str, ...]) -> set[str]:
        return {code for each in classes for code in self._by_class.get(each, ())}

    def with_underlying(self, codes: Iterable[str]) -> set[str]:
        own = self.with_successors(codes)
        return own | {
            r.underlying for c in own for r in self._instruments.get(c, ()) if r.underlying
        }

    def was_offered(self, code: str) -> bool:
        return any(row.status is Listing.NOT_YET_LISTED for row in self._instruments.get(code, ()))

    def is_offered(self, code: str, day: date) -> bool:
        return self.status_of(code, day) is Listing.NOT_YET_LISTED

    def halted_since(self, code: str, day: date) -> date | None:
        """The start of the halt that runs on that day, if it is dated."""
        rows = [r for r in self._instruments.get(code, ()) if (r.status_date or day) <= day]
        halted = list(takewhile(lambda row: row.status is Listing.HALTED, reversed(rows)))
        return halted[-1].status_date if halted else None

    def status_of(self, code: str, day: date) -> Listing:
        rows = self._instruments.get(code, ())
        for row in reversed(rows):
            if row.status_date is None or row.status_date <= day:
                return row.status
        # What was not yet listed on a later day was not listed on this one either.
        if rows and rows[0].status is Listing.NOT_YET_LISTED:
            return Listing.NOT_YET_LISTED
        return Listing.LISTED

    def close_on(self, code: str, day: date) -> Exact | None:
        """Of a share in won, on exactly that day."""
        close = self.closes.get(code, {}).get(day)
        if close and code in self._instruments:
            self._require_won_stock(code)
        return close

    def price(self, code: str, day: date) -> Price:
        """The close that values `code` on `day`, with the date that it is really from."""
        self._require_won_stock(code)
        priced_on = self.calendar.on_or_before(day)
        series = self.closes.get(code, {})
        if priced_on in series:
            return Price(priced_on, code, series[priced_on])
        if self.status_of(code, priced_on) not in (Listing.LISTED, Listing.NOT_YET_LISTED):
            last = max((known for known in series if known < priced_on), default=None)
            if last and not self.went_ex(code, last, priced_on):
                return Price(last, code, series[last])
        reason = NoClose(
            "{name} has no close on {day}. Import it, or mark the stock halted, delisted "
            "or not yet listed.",
            name=self.name_of(code),
            code=code,
            day=priced_on,
        )
        raise Blocked([reason])

    def went_ex(self, code: str, after: date, through: date) -> bool:
        """A close from before a change in the share count cannot price the shares after it."""
        return any(
            action.kind in CHANGE_SHARES and after < action.ex_date <= through
            for action in self._actions.get(code, ())
        )

    def _require_won_stock(self, code: str) -> None:
        for row in self._instruments.get(code, ())[-1:]:
            ruled = row.asset_class in KNOWN and row.asset_class not in PRICED_BY_THE_SHARE
            if ruled or row.currency != WON or row.multiplier not in (None, 1):
                reason = Text(
                    "{name} is not a listed share in won, so closes alone cannot value it. "
                    "Give this contract a rulebook, or use reported values.",
                    name=self.name_of(code),
                )
                raise Blocked([reason])
