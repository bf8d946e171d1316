"""Random but valid contracts. Dates cluster on the edges of terms and cycles."""

from datetime import date, timedelta
from fractions import Fraction

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from billing.fees.terms.model import FOR_EVER
from tests.support.contracts import contract

REASONS = ["early", "rescission", "firm", "unlawful", "cooling_off"]
one_of = st.sampled_from
won = st.integers(1, 300).map(lambda n: n * 1_000_003) | st.integers(1, 5_000_000_000)
rates = one_of(["1%", "0.9%", "1.234%", "5%", "0%"])


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


STANDARD_TERMS = {
    "client_type": one_of(["retail", "professional"]),
    "service": one_of(["discretionary", "advisory"]),
    "product": one_of(["standard", "ipo"]),
    "hurdle_rate": rates,
    "performance_rate": one_of(["20%", "33.3%", "100%"]),
    "base_rate": rates,
    "base_timing": one_of(["advance", "arrears"]),
    "base_cycle": one_of(["term", "quarter", "month"]),
    "base_basis": one_of(["contract_amount", "contract_amount", "net_assets"]),
    "day_count": one_of(["one_end", "both_ends"]),
    "termination_rate": one_of(["50%", "100%", "30%"]),
    "termination_mode": one_of(["additional", "instead"]),
    "rounding_unit": one_of([1, 10, 100, 1000, 10_000]),
    "performance_cap_rate": one_of([None, "2%", "0%"]),
}
AGREED_TERMS = {
    "hurdle_index": one_of([None, "KOSPI"]),
    "loss_carry_forward": one_of([0, 1, FOR_EVER]),
    "base_tiers": one_of([(), {0: "1%", 100_000_000: "0.5%"}, {0: "0%", 200_000_000: "2%"}]),
    "tier_mode": one_of(["marginal", "whole"]),
    "minimum_fee": one_of([0, 700_000]),
    "settle_on_decrease": st.booleans(),
    "termination_schedule": one_of([(), {0: "50%", 2: "10%"}]),
    "fees_paid_from": one_of(["account", "client"]),
    "valuation_source": one_of(["reported", "holdings"]),
}
starts = one_of([date(2024, 1, 31), date(2024, 2, 29), date(2024, 12, 1)]) | st.dates(
    date(2023, 11, 1), date(2025, 3, 1)
)


def each_day(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def days_in(first, last):
    days = each_day(first, last)
    edges = [day for day in days if day.day in (1, 30, 31)]
    return one_of(days) | one_of([last, first, *edges])


def wave(day):
    """A figure from 70 to 130 that moves every day."""
    return 70 + day.toordinal() * 37 % 61


def value_on(story, day):
    return (story.contract.initial_amount or 100_000_000) * wave(day) // 90


@st.composite
def eventful(draw, story):
    """Add flows, some of them large enough to go below zero, and perhaps an early end."""
    start, maturity = story.contract.start_date, story.contract.maturity_date
    days = days_in(start, maturity)
    whole = story.contract.initial_amount or 1
    sizes = won | won.map(lambda amount: -amount) | one_of([-whole, -whole // 3])
    for when, amount in draw(st.lists(st.tuples(days, sizes), max_size=5)):
        story = story.increased(when, amount)
    if draw(st.booleans()):
        story = story.terminated(draw(days), draw(one_of(REASONS)))
    for day in each_day(start, maturity):
        story = story.reported(day, value_on(story, day), realised=whole // 4)
    return story


@st.composite
def standard_contracts(draw):
    start = draw(starts)
    until = start + timedelta(draw(one_of([1, 31, 92, 366]) | st.integers(1, 200)))
    agreed = draw(st.fixed_dictionaries(STANDARD_TERMS))
    return draw(eventful(contract(start, draw(won), until=until, **agreed)))


@st.composite
def contracts_with_every_term(draw):
    """Perhaps a renewal, perhaps in a household, with trades, amendments and waivers."""
    agreed = draw(st.fixed_dictionaries(STANDARD_TERMS | AGREED_TERMS))
    if agreed["base_tiers"]:
        agreed |= {"base_rate": "0%", "base_basis": "contract_amount"}
    if agreed["settle_on_decrease"]:
        agreed["product"] = "standard"
    start = draw(starts)
    until = start + timedelta(draw(st.integers(1, 100)))
    story = contract(start, draw(won), until=until, household="H", **agreed)
    story = _with_the_rest(draw, draw(eventful(story.bought(start, "X", 1000, 10_000))))
    if draw(st.booleans()):
        story = story.renewed(days=draw(st.integers(1, 70)))
        story = _with_the_rest(draw, draw(eventful(story)))
    if draw(st.booleans()):
        joins = draw(days_in(start, story.contract.maturity_date))
        relative = contract(joins, draw(won), until=joins + timedelta(40), named="B", household="H")
        story = story.beside(draw(eventful(relative)))
    return story


def _with_the_rest(draw, story):
    start, maturity = story.contract.start_date, story.contract.maturity_date
    days = days_in(start, maturity)
    for day in each_day(start - timedelta(10), maturity):
        story = story.close(day, "X", wave(day) * 100).close(day, "KOSPI", Fraction(wave(day), 4))
    for when, new_rate in draw(st.lists(st.tuples(days, rates), max_size=2)):
        story = story.amended(when, new_rate)
    fees = one_of(["base_fee", "performance_fee", "termination_fee"])
    for when, fee, amount in draw(st.lists(st.tuples(days, fees, won), max_size=2)):
        story = story.waived(when, fee, amount // 1000 + 1)
    kinds = one_of(["dividend", "bonus", "split", "rights"])
    for when, kind in draw(st.lists(st.tuples(days, kinds), max_size=2)):
        story = story.action(when, kind, "X", 500, "1.5", "estimate")
    moves = one_of(["transfer_in", "transfer_out", "sell", "dividend", "fee", "closing_fee"])
    for when, kind in draw(st.lists(st.tuples(days, moves), max_size=3)):
        story = story.trade(when, kind, "X", 100, 9_000, amount=50_000)
    return story
