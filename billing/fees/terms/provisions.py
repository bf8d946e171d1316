"""How the policy's wording is declared: each rule says for which terms it holds."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from billing.core.text import Text
from billing.fees.terms.model import Terms
from billing.valuation.account import Source

When: TypeAlias = Callable[[Terms], object]


class Rule:
    """One paragraph, printed for the schedules that meet all its conditions."""

    def __init__(self, text: Text, *conditions: When) -> None:
        self.text, self._conditions = text, conditions

    def holds_for(self, terms: Terms) -> bool:
        return all(condition(terms) for condition in self._conditions)


class Provision(NamedTuple):
    """One article. Its `key` is stored and finds it in other versions, so it never changes."""

    key: str
    heading: Text
    rules: tuple[Rule, ...] = ()
    level: int = 2


def has(name: str) -> When:
    return lambda terms: getattr(terms, name)


def set_to(name: str, value: Any) -> When:
    return lambda terms: getattr(terms, name) == value


def unless(condition: When) -> When:
    return lambda terms: not condition(terms)


BASE, PERFORMANCE = has("has_base_fee"), has("performance_rate")
TERMINATION = has("has_termination_fee")
HOLDINGS = set_to("valuation_source", Source.HOLDINGS)
ON_REFUND = has("terminates_on_refund")
