"""Prices one asset by a rulebook, and turns its currency into the account's."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.errors import Blocked, NeedsFairValue, NoRate
from billing.core.money import WON, Exact
from billing.core.text import Text
from billing.valuation.market import Market
from billing.valuation.ruled.costs import AMORTISED, committee
from billing.valuation.ruled.impairment import impaired, stage_events
from billing.valuation.ruled.interest import accrued_interest
from billing.valuation.ruled.marks import Mark, Question
from billing.valuation.ruled.rulebooks import RULES, Rulebook


class Conversion(NamedTuple):
    rate: Exact = 1
    warnings: tuple[Text, ...] = ()


def mark_by(rulebook: Rulebook, asked: Question) -> tuple[Mark, Text]:
    """The price, and the article that gave it. A resolution comes before any rule."""
    resolved = _resolved(asked)
    if events := stage_events(asked):
        answer = impaired(asked, events, resolved)
        if isinstance(answer, Text):
            raise Blocked([answer])
        return answer, _cited(rulebook, rulebook.impairment)
    if resolved:
        return resolved, _cited(rulebook, rulebook.fair_value)
    instrument, lacking = asked.instrument, []
    for name, article in rulebook.choices(
        instrument.asset_class, foreign=instrument.currency != WON
    ):
        given = RULES[name](asked)
        if isinstance(given, Mark):
            return _with_interest(asked, given), _cited(rulebook, article)
        lacking += [given] if given else []
        if isinstance(given, NeedsFairValue):
            raise Blocked([given])
    raise Blocked(lacking[:1] or [committee(asked)])


def conversion(market: Market, currency: str, into: str, day: date) -> Conversion:
    """By the base exchange rate, through the won. One older than the day's is stale."""
    if currency == into:
        return Conversion()
    (own, own_doubts), (other, other_doubts) = (
        _in_won(market, each, day) for each in (currency, into)
    )
    return Conversion(Fraction(own) / other, own_doubts + other_doubts)


def _in_won(market: Market, currency: str, day: date) -> Conversion:
    if currency == WON:
        return Conversion()
    if not (found := market.evidence.exchange_rate(currency, day)):
        raise Blocked(
            [
                NoRate(
                    "There is no exchange rate for {currency} by {day}. Import it.",
                    currency=currency,
                    day=day,
                )
            ]
        )
    stale = Text(
        "The exchange rate for {currency} is from {day}.", currency=currency, day=found.date
    )
    fresh = found.date >= market.calendar.on_or_before(day)
    return Conversion(Fraction(found.rate, found.per), () if fresh else (stale,))


def _resolved(asked: Question) -> Mark | None:
    found = asked.market.evidence.resolution(asked.code, asked.day, asked.account)
    if not found:
        return None
    source = Text("Resolution {number}", number=found.minutes)
    return Mark(found.fair_price, found.resolved_on, Text("The committee's fair value"), source)


def _with_interest(asked: Question, mark: Mark) -> Mark:
    bond = asked.instrument
    if (
        not (bond.clean_price and bond.maturity_date)
        or mark.price is None
        or mark.method is AMORTISED
    ):
        return mark
    accrued = accrued_interest(bond, bond.maturity_date, asked.day) / bond.unit
    method = Text("{method}, with accrued interest", method=mark.method)
    return mark._replace(price=mark.price + accrued, method=method)


def _cited(rulebook: Rulebook, article: str) -> Text:
    if not article:
        return Text("Rulebook {name}", name=rulebook.name)
    return Text("Rulebook {name}, Art. {article}", name=rulebook.name, article=article)
