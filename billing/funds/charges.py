"""A class's fees, and the costs that are spread over time (section 14)."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from billing.core.money import Exact
from billing.core.period import DAY, DAYS_IN_YEAR, add_months
from billing.fees.base_fee.tariff import slices
from billing.fees.terms.model import TierMode
from billing.funds.books import Spread
from billing.funds.figures import CENTS, ZERO, half_up
from billing.funds.instructions import Event
from billing.funds.records import Charge, Price
from billing.funds.terms import ShareClass

LONGEST_SPREAD = 60  # Months.


def fees_of(terms: ShareClass, net_assets: Fraction, days: int) -> dict[Charge, Fraction]:
    """On the previous net assets × rate × calendar days ÷ 365."""
    tiers = terms.transfer_agent_tiers
    tiered = (
        sum(size * rate for size, rate in slices(tiers, TierMode.MARGINAL, int(net_assets)))
        if tiers
        else 0
    )
    yearly: dict[Charge, Exact] = {
        Charge.MANAGEMENT: net_assets * terms.management_rate,
        Charge.DISTRIBUTION: net_assets * terms.distribution_rate,
        Charge.DEPOSITARY: net_assets * terms.depositary_rate,
        Charge.ADMINISTRATION: net_assets * terms.administration_rate,
        Charge.TRANSFER_AGENT: max(Fraction(tiered), terms.transfer_agent_minimum),
    }
    return {
        charge: half_up(Fraction(amount * days, DAYS_IN_YEAR), CENTS)
        for charge, amount in yearly.items()
        if amount
    }


def spread_of(cost: Event, amount: Exact) -> Spread:
    stop = add_months(cost.date, cost.months) if cost.months else cost.date + DAY
    return Spread(cost.class_id, amount, cost.date, stop)


def charged_by(spread: Spread, day: date | None) -> Fraction:
    """Up to the end of a day."""
    if day is None or day < spread.first:
        return ZERO
    elapsed = Fraction((day + DAY - spread.first).days, (spread.stop - spread.first).days)
    return half_up(spread.amount * min(Fraction(1), elapsed), CENTS)


def ongoing_charges(prices: Iterable[Price]) -> Fraction | None:
    """One class's fees and costs over its average net assets, as a yearly rate."""
    charged = weighed = ZERO
    for price in prices:
        charged += sum(price.charges.values())
        weighed += price.charged_on * price.days
    return charged * DAYS_IN_YEAR / weighed if weighed else None
