"""Coupons, accrued interest, and amortised cost by the effective interest method."""

from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from billing.core.money import Exact
from billing.core.period import DAYS_IN_YEAR, add_months
from billing.valuation.market import Instrument

CashFlows: TypeAlias = tuple[tuple[date, Exact], ...]

_DIGITS = 30
_NEWTON_STEPS = 60


def coupon_dates(bond: Instrument, maturity: date, since: date) -> list[date]:
    """From the last one on or before `since`, counted back from maturity."""
    dates = [maturity]
    while dates[0] > since:
        dates.insert(0, add_months(maturity, -bond.coupon_months * len(dates)))
    return dates


def coupon(bond: Instrument) -> Fraction:
    """Each one, on a face value of 1."""
    return bond.coupon_rate * Fraction(bond.coupon_months, 12)


def accrued_interest(bond: Instrument, maturity: date, day: date) -> Fraction:
    """On a face value of 1, by the days of the current coupon period."""
    if day >= maturity:
        return Fraction(0)
    last, following = coupon_dates(bond, maturity, day)[:2]
    return coupon(bond) * (day - last).days / (following - last).days


def cash_flows(bond: Instrument, maturity: date, after: date) -> CashFlows:
    """On a face value of 1."""
    dates = coupon_dates(bond, maturity, after)[1:] if bond.coupon_rate else []
    return (*((day, coupon(bond)) for day in dates), (maturity, 1))


def amortised_cost(bought: date, cost: Exact, flows: CashFlows, day: date) -> Fraction:
    """What is still to come after `day`, at the one rate that discounts it all to the cost."""
    with localcontext(prec=_DIGITS):
        force = _force_of_interest(bought, cost, flows)
        to_come = (_discounted(amount, when, day, force) for when, amount in flows if when > day)
        return Fraction(round(sum(to_come, Decimal(0)), 15))


@lru_cache(maxsize=4096)
def _force_of_interest(bought: date, cost: Exact, flows: CashFlows) -> Decimal:
    """The logarithm of 1 + the yearly rate. Newton's method is safe on this convex curve."""
    force = Decimal(0)
    for _ in range(_NEWTON_STEPS):
        worth = [(_years(bought, day), _discounted(due, day, bought, force)) for day, due in flows]
        surplus = sum(value for _, value in worth) - _decimal(cost)
        step = surplus / sum(years * value for years, value in worth)
        force += step
        if abs(step) < Decimal("1e-24"):
            break
    return force


def _discounted(amount: Exact, due: date, day: date, force: Decimal) -> Decimal:
    return _decimal(amount) * (-force * _years(day, due)).exp()


def _years(first: date, last: date) -> Decimal:
    return Decimal((last - first).days) / DAYS_IN_YEAR


def _decimal(figure: Exact) -> Decimal:
    return Decimal(figure.numerator) / figure.denominator
