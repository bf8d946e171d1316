"""Impaired debt: the four stages, moved by recorded events."""

from collections.abc import Sequence
from fractions import Fraction

from billing.core.errors import NeedsFairValue
from billing.core.money import Exact, decimal, percent
from billing.core.text import Text
from billing.valuation.evidence import STAGES, CreditEvent, Impairment, Stage
from billing.valuation.ruled.marks import Mark, Question

WRITTEN_OFF = {CreditEvent.DEFAULT: Fraction(80, 100), CreditEvent.WORKOUT: Fraction(50, 100)}


def stage_events(asked: Question) -> list[Impairment]:
    """Those since the asset was last sound."""
    since: list[Impairment] = []
    for each in asked.market.evidence.events(asked.code, asked.day):
        if stage := STAGES.get(each.event):
            since = [] if stage is Stage.SOUND else [*since, each]
    return since


def impaired(asked: Question, events: Sequence[Impairment], resolved: Mark | None) -> Mark | Text:
    """Only default has a figure of its own, with no interest in it."""
    latest = events[-1]
    stage = STAGES[latest.event]
    if resolved and resolved.price is not None:
        return resolved._replace(method=_against_the_write_off(asked, events, resolved.price))
    if stage is Stage.DEFAULT:
        method = Text(
            "{stage}: {share} of principal and all interest written off",
            stage=stage,
            share=percent(WRITTEN_OFF[latest.event]),
        )
        return Mark(_left(asked, latest), latest.date, method)
    return NeedsFairValue(
        "{name} has been impaired since {since} ({stage}). The valuation committee must set its "
        "price for {day}.",
        name=asked.name,
        code=asked.code,
        since=latest.date,
        stage=stage,
        day=asked.day,
    )


def _left(asked: Question, event: Impairment) -> Exact:
    return (1 - WRITTEN_OFF[event.event]) / asked.instrument.unit


def _against_the_write_off(asked: Question, events: Sequence[Impairment], price: Exact) -> Text:
    stage = STAGES[events[-1].event]
    defaults = [each for each in events if each.event in WRITTEN_OFF]
    if not defaults or stage is Stage.DEFAULT:
        return Text("{stage}: the committee's price", stage=stage)
    change = price - _left(asked, defaults[-1])
    shown = decimal(max(change, -change), grouped=True)
    if change >= 0:
        return Text(
            "{stage}: a gain of {change} on the price in default", stage=stage, change=shown
        )
    return Text(
        "{stage}: {change} more written off the price in default", stage=stage, change=shown
    )
