"""A business day's net asset value (section 10), up to the price before any swing."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.errors import Blocked
from billing.core.money import Exact
from billing.core.text import Text
from billing.funds.books import Portfolio
from billing.funds.charges import charged_by, fees_of
from billing.funds.figures import CENTS, ZERO, half_up, share_out
from billing.funds.instructions import EventKind
from billing.funds.records import Change, Charge


class Accrued(NamedTuple):
    charges: dict[Charge, Fraction]
    charged_on: Fraction
    days: int


def revalue(fund: Portfolio, day: date, pooled: Exact) -> dict[str, Accrued]:
    """Share the result among the classes by their previous net assets, and accrue their fees."""
    paid = sum(event.amount for event in fund.due(day, EventKind.PAID))
    fund.cash, fund.owed = fund.cash - paid, fund.owed - paid
    before = {name: each.net_assets for name, each in fund.classes.items() if each.register.shares}
    if not before or not fund.priced_on:
        return {}
    assets = half_up(fund.assets(day, fund.cash) + pooled, CENTS)
    if assets <= fund.owed or min(before.values()) <= 0:
        raise Blocked(
            [Text("The fund's net assets on {day} are not above zero. Check its value.", day=day)]
        )
    results = share_out(assets - fund.owed - sum(before.values()), before)
    costs, days = _costs(fund, day, before), (day - fund.priced_on).days
    accrued = {}
    for name, previous in before.items():
        book = fund.classes[name]
        charges = fees_of(book.terms, previous, days) | (
            {Charge.COSTS: costs[name]} if costs[name] else {}
        )
        book.add(Change.RESULT, results[name])
        book.net_assets -= sum(charges.values())
        fund.owed += sum(charges.values())
        accrued[name] = Accrued(charges, previous, days)
    return accrued


def exact_prices(fund: Portfolio, day: date) -> dict[str, Fraction]:
    """Of each open class, in its own currency. One with no shares keeps its last price."""
    prices = {}
    for name, book in fund.classes.items():
        if book.terms.launch_date <= day and not book.closed:
            book.rate = fund.rate(book.terms.currency, fund.fund.base_currency, day)
            shares = book.register.shares
            prices[name] = book.net_assets / shares / book.rate if shares else book.price
    return prices


def swing(fund: Portfolio, net_inflow: Fraction) -> Fraction:
    """What prices are multiplied by, so that those who deal bear the cost of dealing."""
    terms, size = fund.fund, fund.net_assets
    if not size or abs(net_inflow) <= size * terms.swing_threshold_rate:
        return Fraction(1)
    return 1 + terms.swing_rate if net_inflow > 0 else 1 - terms.swing_rate


def _costs(fund: Portfolio, day: date, weights: dict[str, Fraction]) -> dict[str, Fraction]:
    """What is left of a spread cost falls due at once when its class or fund is liquidated."""
    ending = {event.class_id for event in fund.due(day, EventKind.LIQUIDATE)}
    costs = dict.fromkeys(weights, ZERO)
    for spread in list(fund.spreads):
        through = spread.stop if ending & {"", spread.class_id} else day
        amount = charged_by(spread, through) - charged_by(spread, fund.priced_on)
        bearers = {spread.class_id: 1} if spread.class_id in weights else weights
        for name, part in share_out(amount, bearers).items():
            costs[name] += part
        if through >= spread.stop:
            fund.spreads.remove(spread)
    return costs
