"""A published price that today's facts no longer give (자본시장법 시행령 262조)."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from billing.funds.figures import ZERO
from billing.funds.records import Deal, Price
from billing.funds.terms import Category

THRESHOLDS = {
    Category.DOMESTIC_EQUITY: Fraction(20, 10_000),
    Category.FOREIGN_EQUITY: Fraction(30, 10_000),
    Category.MONEY_MARKET: Fraction(5, 10_000),
    Category.OTHER: Fraction(10, 10_000),
}


def error_of(published: Fraction, right: Fraction) -> Fraction:
    """As a share of the price that was published."""
    return (right - published) / published


def must_be_announced(published: Fraction, right: Fraction, category: Category) -> bool:
    return abs(error_of(published, right)) > THRESHOLDS[category]


def owed_to_holders(
    prices: Iterable[Price], deals: Iterable[Deal]
) -> dict[tuple[str, str], Fraction]:
    """By class and holder: what buyers overpaid and sellers lacked. A gain is negative."""
    excess = {
        (p.date, p.class_id): p.dealt_at - p.worked_out
        for p in prices
        if p.dealt_at != p.worked_out
    }
    owed: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for deal in deals if excess else ():
        owed[deal.class_id, deal.order.holder_id] += deal.shares * excess.get(
            (deal.date, deal.class_id), ZERO
        )
    return {key: amount for key, amount in sorted(owed.items()) if amount}
