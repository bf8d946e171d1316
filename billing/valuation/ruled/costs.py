"""Pricing rules that start from what was paid."""

from datetime import timedelta
from fractions import Fraction

from billing.core.errors import NeedsFairValue
from billing.core.money import Exact
from billing.core.period import DAYS_IN_YEAR, add_months
from billing.core.text import Text
from billing.valuation.evidence import CreditEvent
from billing.valuation.ruled.interest import (
    accrued_interest,
    amortised_cost,
    cash_flows,
    coupon_dates,
)
from billing.valuation.ruled.marks import Lot, Mark, Question

AMORTISED = Text("Amortised cost, by effective interest")
_SHORT = timedelta(days=60)
_DAYS_LIKE_A_PAYMENT = 20  # A month's interest, after tax.


def cost(asked: Question) -> Mark:
    return Mark(None, None, Text("At cost"))


def cost_with_no_close(asked: Question) -> Mark | None:
    """Only where no close was ever known, and flagged."""
    if any(day < asked.day for day in asked.market.closes.get(asked.code, {})):
        return None
    return cost(asked).doubted(Text("{name} has no close yet, so it is at cost.", name=asked.name))


def cost_with_interest(asked: Question) -> Mark | None:
    """A deposit earns simple interest, from when it was placed or last paid any."""
    deposit, lots = asked.instrument, asked.lots
    if not (deposit.coupon_rate and lots):
        return None
    paid = [each.date for each in asked.interest if each.code == asked.code]
    until = min(asked.day, deposit.maturity_date or asked.day)
    if deposit.maturity_date and deposit.coupon_months < 12:
        paid.append(coupon_dates(deposit, deposit.maturity_date, until)[0])
    since = {lot: min(until, max([lot.date, *paid])) for lot in lots}
    principal = sum(lot.quantity * lot.price for lot in lots)
    daily = deposit.coupon_rate / DAYS_IN_YEAR
    earned = sum(lot.quantity * lot.price * daily * (until - since[lot]).days for lot in lots)
    price = Fraction(principal + earned) / sum(lot.quantity for lot in lots)
    mark = Mark(price, asked.day, Text("At cost, with accrued interest"))
    unnamed = (n.amount for n in asked.interest if not n.code and n.date > min(since.values()))
    if max(unnamed, default=0) < principal * deposit.unit * daily * _DAYS_LIKE_A_PAYMENT:
        return mark
    twice = Text(
        "Interest that names no code may be that of {name}, and would count twice. Give its code.",
        name=asked.name,
    )
    return mark.doubted(twice)


def first_year_cost(asked: Question) -> Mark | None:
    """Until a year has passed since it was first bought."""
    young = asked.lots and asked.day <= add_months(asked.lots[0].date, 12)
    return cost(asked) if young else None


def amortised(asked: Question) -> Mark | Text | None:
    """Not after a downgrade or a credit event, when the market's price takes over."""
    bond, events = asked.instrument, asked.market.evidence.events(asked.code, asked.day)
    if not asked.lots or (events and events[-1].event is not CreditEvent.RECOVERY):
        return None
    if not (maturity := bond.maturity_date):
        return Text("{name} needs its maturity date among the instruments.", name=asked.name)

    def worth(lot: Lot) -> Exact:
        if asked.day >= maturity or lot.date >= maturity:
            return 1  # Due, until its redemption is entered as a sale.
        accrued = accrued_interest(bond, maturity, lot.date) if bond.clean_price else 0
        flows = cash_flows(bond, maturity, lot.date)
        return amortised_cost(
            lot.date, lot.price * bond.unit + accrued, flows, max(asked.day, lot.date)
        )

    held = sum(lot.quantity for lot in asked.lots)
    value = sum(lot.quantity * worth(lot) for lot in asked.lots)
    return Mark(Fraction(value) / held / bond.unit, asked.day, AMORTISED)


def short_amortised(asked: Question) -> Mark | Text | None:
    """Only with 60 days or fewer to run."""
    maturity = asked.instrument.maturity_date
    return amortised(asked) if maturity and maturity - asked.day <= _SHORT else None


def committee(asked: Question) -> Text:
    """A resolution is looked for before any rule, so reaching this means that there is none."""
    return NeedsFairValue(
        "{name} needs a price for {day} from the valuation committee.",
        name=asked.name,
        code=asked.code,
        day=asked.day,
    )
