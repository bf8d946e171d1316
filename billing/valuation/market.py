"""Facts that all accounts share: closes, corporate actions and listing status."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.calendar import Calendar
from billing.core.errors import Blocked, NoClose
from billing.core.money import Exact
from billing.core.text import Choice, Text


class Price(NamedTuple):
    """An unadjusted close, or an index level."""

    date: date
    code: str
    close: Exact


class ActionKind(Choice):
    DIVIDEND = "dividend", Text("Dividend")
    BONUS = "bonus", Text("Bonus issue")
    SPLIT = "split", Text("Split")
    RIGHTS = "rights", Text("Rights issue")


class Certainty(Choice):
    ESTIMATE = "estimate", Text("Estimate")
    FINAL = "final", Text("Final")


class Action(NamedTuple):
    """`amount` is the dividend or issue price a share; `ratio` is shares or rights a share."""

    code: str
    kind: ActionKind
    ex_date: date
    amount: Exact = 0
    ratio: Exact = Fraction(0)
    status: Certainty = Certainty.FINAL
    pay_date: date | None = None


class Listing(Choice):
    LISTED = "listed", Text("Listed")
    HALTED = "halted", Text("Halted")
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


class Market:
    """Closes are by code and then date, and may be loaded only when first asked for."""

    def __init__(
        self,
        closes: Mapping[str, Mapping[date, Exact]] | None = None,
        actions: Iterable[Action] = (),
        instruments: Iterable[Instrument] = (),
        calendar: Calendar | None = None,
    ) -> None:
        self.closes = {} if closes is None else closes
        self.calendar = calendar or Calendar()
        self._actions: dict[str, list[Action]] = defaultdict(list)
        self._instruments: dict[str, list[Instrument]] = defaultdict(list)
        for action in actions:
            self._actions[action.code].append(action)
        for instrument in sorted(instruments, key=lambda row: row.status_date or date.min):
            self._instruments[instrument.code].append(instrument)

    def actions_of(self, codes: Iterable[str]) -> list[Action]:
        found = (action for code in codes for action in self._actions.get(code, ()))
        return sorted(found, key=lambda action: (action.ex_date, action.code, action.kind))

    def name_of(self, code: str) -> str:
        """The name and code, or the code alone where no name is known."""
        names = [row.name for row in self._instruments.get(code, ()) if row.name]
        return f"{names[-1]} ({code})" if names else code

    def status_of(self, code: str, day: date) -> Listing:
        rows = self._instruments.get(code, ())
        for row in reversed(rows):
            if row.status_date is None or row.status_date <= day:
                return row.status
        # What was not yet listed on a later day was not listed on this one either.
        if rows and rows[0].status is Listing.NOT_YET_LISTED:
            return Listing.NOT_YET_LISTED
        return Listing.LISTED

    def price(self, code: str, day: date) -> Price:
        """The close that values `code` on `day`, with the date that it is really from."""
        self._require_won_stock(code)
        priced_on = self.calendar.on_or_before(day)
        series = self.closes.get(code, {})
        if priced_on in series:
            return Price(priced_on, code, series[priced_on])
        if self.status_of(code, priced_on) in (Listing.HALTED, Listing.DELISTED):
            last = max((known for known in series if known < priced_on), default=None)
            if last and not self._went_ex(code, last, priced_on):
                return Price(last, code, series[last])
        reason = NoClose(
            "{name} has no close on {day}. Import it, or mark the stock halted, delisted "
            "or not yet listed.",
            name=self.name_of(code),
            code=code,
            day=priced_on,
        )
        raise Blocked([reason])

    def _went_ex(self, code: str, after: date, through: date) -> bool:
        """A close from before a change in the share count cannot price the shares after it."""
        return any(
            action.kind in (ActionKind.BONUS, ActionKind.SPLIT)
            and after < action.ex_date <= through
            for action in self._actions.get(code, ())
        )

    def _require_won_stock(self, code: str) -> None:
        for row in self._instruments.get(code, ())[-1:]:
            if row.currency != "KRW" or row.asset_class == "bond":
                reason = Text(
                    "{name} is a bond or is not priced in won, so closes cannot value it. "
                    "Use reported values for this contract.",
                    name=self.name_of(code),
                )
                raise Blocked([reason])
