"""Impaired debt: the four stages, moved by recorded events."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import takewhile

from billing.core.errors import NeedsFairValue
from billing.core.money import Exact, decimal, percent
from billing.core.period import DAY
from billing.core.text import Text
from billing.valuation.asset_classes import DEBT
from billing.valuation.evidence import STAGES, CreditEvent, Impairment, Stage
from billing.valuation.ruled.marks import Mark, Question
from billing.valuation.ruled.quotes import agencies

WRITTEN_OFF = {CreditEvent.DEFAULT: Fraction(80, 100), CreditEvent.WORKOUT: Fraction(50, 100)}


def stage_events(asked: Question) -> list[Impairment]:
    """Those since the asset was last sound."""
    since: list[Impairment] = []
    for each in asked.market.evidence.events(asked.code, asked.day):
        if stage := STAGES.get(each.event):
            since = [] if stage is Stage.SOUND else [*since, each]
    return since


def impaired(asked: Question, events: Sequence[Impairment], resolved: Mark | None) -> Mark | Text:
    """Only debt in default has a figure of its own, with no interest in it."""
    latest = events[-1]
    stage = STAGES[latest.event]
    if resolved and resolved.price is not None:
        method = _against_the_write_off(asked, events, resolved.price)
        return resolved._replace(method=method).doubted(*_out_of_order(asked, events))
    if stage is Stage.DEFAULT and asked.instrument.asset_class in DEBT:
        return _in_default(asked, events)
    return NeedsFairValue(
        "{name} has been impaired since {since} ({stage}). The valuation committee must set its "
        "price for {day}.",
        name=asked.name,
        code=asked.code,
        since=latest.date,
        stage=stage,
        day=asked.day,
    )


def _in_default(asked: Question, events: Sequence[Impairment]) -> Mark:
    """A write-off is a least amount, so no event raises a price. Only an improvement ends one."""
    uncured = takewhile(lambda each: STAGES[each.event] is not Stage.IMPROVING, reversed(events))
    defaults = [each for each in uncured if each.event in WRITTEN_OFF]
    worst = max(defaults, key=lambda each: WRITTEN_OFF[each.event])
    method = Text(
        "{stage}: {share} of principal and all interest written off",
        stage=Stage.DEFAULT,
        share=percent(WRITTEN_OFF[worst.event]),
    )
    before = (price for each in defaults if (price := _stood_at(asked, each.date)) is not None)
    price = min([ceiling := _left(asked, worst), *before])
    if price < ceiling:
        method = Text("{stage}: kept at its earlier price, which is lower", stage=Stage.DEFAULT)
    mark, market = Mark(price, events[-1].date, method), agencies(asked)
    if isinstance(market, Mark) and market.price is not None and market.price < price:
        lower = Text("The agencies price {name} below its value in default.", name=asked.name)
        return mark.doubted(lower)
    return mark


def _stood_at(asked: Question, event_day: date) -> Exact | None:
    """The last price that is known from before an event. For a later buyer, what they paid."""
    evidence, code, eve = asked.market.evidence, asked.code, event_day - DAY
    known: list[tuple[date, Exact]] = []  # Of one day's, the first counts.
    if resolved := evidence.last_resolved(code, eve, asked.account):
        known.append((min(eve, resolved.last_day), resolved.fair_price))
    if quotes := evidence.quotes(code, date.min, eve):
        prices = [each.price for each in quotes if each.date == quotes[-1].date]
        known.append((quotes[-1].date, Fraction(sum(prices), len(prices))))
    known += (each for each in asked.market.closes.get(code, {}).items() if each[0] <= eve)
    known += ((lot.date, lot.price) for lot in asked.lots if lot.date <= eve)
    if asked.lots and asked.lots[0].date > eve:
        return asked.lots[0].price
    return max(known, key=lambda each: each[0])[1] if known else None


def _out_of_order(asked: Question, events: Sequence[Impairment]) -> Iterator[Text]:
    *earlier, stage = (STAGES[each.event] for each in events)
    if not {
        Stage.IMPROVING: bool(earlier),
        Stage.WORSENING: Stage.DEFAULT in earlier,
        Stage.CONCERN: earlier[-1:] not in ([Stage.DEFAULT], [Stage.WORSENING]),
    }.get(stage, True):
        yield Text(
            "The stage of {name} ({stage}) does not follow from its earlier events. Check them.",
            name=asked.name,
            stage=stage,
        )


def _left(asked: Question, event: Impairment) -> Exact:
    return (1 - WRITTEN_OFF[event.event]) / asked.instrument.unit


def _against_the_write_off(asked: Question, events: Sequence[Impairment], price: Exact) -> Text:
    stage = STAGES[events[-1].event]
    defaults = [place for place, each in enumerate(events) if each.event in WRITTEN_OFF]
    if not defaults or stage is Stage.DEFAULT or asked.instrument.asset_class not in DEBT:
        return Text("{stage}: the committee's price", stage=stage)
    change = price - (_in_default(asked, events[: defaults[-1] + 1]).price or 0)
    shown = decimal(max(change, -change), grouped=True)
    if change >= 0:
        return Text(
            "{stage}: a gain of {change} on the price in default", stage=stage, change=shown
        )
    return Text(
        "{stage}: {change} more written off the price in default", stage=stage, change=shown
    )
