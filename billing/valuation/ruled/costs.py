"""Pricing rules that start from what was paid."""

from datetime import timedelta
from fractions import Fraction

from billing.core.errors import NeedsFairValue
from billing.core.money import Exact
from billing.core.period import add_months
from billing.core.text import Text
from billing.valuation.evidence import CreditEvent
from billing.valuation.ruled.interest import accrued_interest, amortised_cost, cash_flows
from billing.valuation.ruled.marks import Lot, Mark, Question

AMORTISED = Text("Amortised cost, by effective interest")
_SHORT = timedelta(days=60)


def cost(asked: Question) -> Mark:
    return Mark(None, None, Text("At cost"))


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
