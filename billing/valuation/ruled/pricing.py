"""Prices one asset by a rulebook."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from billing.core.errors import Blocked, NeedsFairValue
from billing.core.money import WON
from billing.core.period import DAY, add_months
from billing.core.text import Text
from billing.valuation.ruled.costs import AMORTISED, committee
from billing.valuation.ruled.impairment import impaired, stage_events
from billing.valuation.ruled.interest import accrued_interest
from billing.valuation.ruled.marks import Mark, Question, Rule
from billing.valuation.ruled.rulebooks import RULES, Rulebook


def mark_by(rulebook: Rulebook, asked: Question) -> tuple[Mark, Text]:
    """The price, and the article that gave it. A resolution comes before any rule."""
    resolved = _resolved(asked)
    if events := stage_events(asked):
        answer = impaired(asked, events, resolved)
        if isinstance(answer, Text):
            raise Blocked([answer])
        return answer, _cited(rulebook, rulebook.impairment)
    if resolved:
        return resolved, _cited(rulebook, rulebook.fair_value)
    instrument, lacking = asked.instrument, dict[Rule, Text]()
    for name, article in rulebook.choices(
        instrument.asset_class, foreign=instrument.currency != WON
    ):
        given = RULES[name](asked)
        if isinstance(given, Mark):
            mark = given.doubted(*_changes_of_method(asked, given, list(lacking)))
            return _with_interest(asked, mark), _cited(rulebook, article)
        if isinstance(given, NeedsFairValue):
            raise Blocked([given])
        if given:
            lacking[RULES[name]] = given
    raise Blocked([next(iter(lacking.values()), None) or committee(asked)])


def _changes_of_method(asked: Question, mark: Mark, passed_over: Sequence[Rule]) -> Iterator[Text]:
    """Where a resolution has run out, or a rule that priced it a day or a month ago cannot now."""
    ended = asked.market.evidence.last_resolved(asked.code, asked.day, asked.account)
    if ended and (not mark.dated or mark.dated <= ended.last_day):
        yield Text(
            "The committee's price of {name} ended on {day}, and it is back at an older one.",
            name=asked.name,
            day=ended.last_day,
        )
    for day in (asked.day - DAY, add_months(asked.day, -1)) if passed_over else ():
        then = replace(asked, day=asked.market.calendar.on_or_before(day))
        if before := next((m for rule in passed_over if isinstance(m := rule(then), Mark)), None):
            yield Text(
                "The method for {name} has changed. On {day} it was: {method}.",
                name=asked.name,
                day=then.day,
                method=before.method,
            )
            return


def _resolved(asked: Question) -> Mark | None:
    found = asked.market.evidence.resolution(asked.code, asked.day, asked.account)
    if not found:
        return None
    source = Text("Resolution {number}", number=found.minutes)
    return Mark(found.fair_price, found.resolved_on, Text("The committee's fair value"), source)


def _with_interest(asked: Question, mark: Mark) -> Mark:
    bond = asked.instrument
    if (
        not (bond.clean_price and bond.maturity_date)
        or mark.price is None
        or mark.method is AMORTISED
    ):
        return mark
    accrued = accrued_interest(bond, bond.maturity_date, asked.day) / bond.unit
    method = Text("{method}, with accrued interest", method=mark.method)
    return mark._replace(price=mark.price + accrued, method=method)


def _cited(rulebook: Rulebook, article: str) -> Text:
    if not article:
        return Text("Rulebook {name}", name=rulebook.name)
    return Text("Rulebook {name}, Art. {article}", name=rulebook.name, article=article)
