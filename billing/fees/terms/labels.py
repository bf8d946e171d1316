"""How each term, and its value, reads to a user."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from billing.core.money import Rate, percent
from billing.core.text import Text, Value
from billing.core.working import arithmetic, in_won
from billing.fees.terms.model import FOR_EVER, Bands

TERM_LABELS = {
    "client_type": Text("Client type"),
    "service": Text("Service"),
    "product": Text("Product"),
    "hurdle_rate": Text("Hurdle rate"),
    "performance_rate": Text("Performance rate"),
    "base_rate": Text("Base rate"),
    "base_timing": Text("Base fee timing"),
    "base_cycle": Text("Base fee cycle"),
    "base_basis": Text("Base fee basis"),
    "day_count": Text("Day count"),
    "termination_rate": Text("Termination rate"),
    "termination_mode": Text("Termination fee mode"),
    "rounding_unit": Text("Rounding unit"),
    "valuation_source": Text("Valuation source"),
    "dividend_tax_rate": Text("Dividend tax rate"),
    "fees_paid_from": Text("How fees are paid"),
    "hurdle_index": Text("Hurdle index"),
    "performance_cap_rate": Text("Cap rate"),
    "loss_carry_forward": Text("Loss carry-forward"),
    "base_tiers": Text("Base rate tiers"),
    "tier_mode": Text("Tier mode"),
    "minimum_fee": Text("Minimum fee a year"),
    "settle_on_decrease": Text("Settle on a decrease"),
    "termination_schedule": Text("Termination rate by months"),
    "rulebook": Text("Rulebook"),
}


def term_value(name: str, value: Any) -> Value:
    if isinstance(value, Fraction):
        return percent(value)
    if isinstance(value, bool):
        return Text("Yes") if value else Text("No")
    if not value:
        return Text("None")
    if isinstance(value, tuple):
        return in_bands(name, value, percent)
    if name == "loss_carry_forward":
        return Text("For ever") if value == FOR_EVER else Text("{count} terms", count=value)
    shown: Value = in_won(value) if isinstance(value, int) else value
    return shown


def in_bands(name: str, bands: Bands, worded: Callable[[Rate], Value]) -> Value:
    """Tiers by amount, or termination rates by months."""

    def size(floor: int) -> Text:
        return in_won(floor) if name == "base_tiers" else Text("{count} whole months", count=floor)

    first, *later = bands
    said = worded(first.rate)
    if later:
        said = Text("under {size}, {rate}", size=size(later[0].floor), rate=said)
    for floor, rate in later:
        band = Text("from {size}, {rate}", size=size(floor), rate=worded(rate))
        said = arithmetic("{earlier} / {band}", earlier=said, band=band)
    return said
