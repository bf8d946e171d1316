"""An agreed term: no performance fee until the yearly return reaches a minimum."""

from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Exact, Rate, Won, percent
from billing.core.period import DAYS_IN_YEAR
from billing.core.text import Text
from billing.core.working import AGREED, Step, Working, arithmetic
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.provisions import PERFORMANCE, Rule

MINIMUM_RETURN: Term = Term(
    "minimum_return",
    Text("Minimum return"),
    "최소수익률 최저수익률 성과수수료발생수익률",
    Kind.RATE,
    Text("A year. Below it there is no performance fee"),
    topic=Topic.EXCESS_PROFIT,
    needs=PERFORMANCE,
    tabled=lambda terms: Text("{rate} a year", rate=MINIMUM_RETURN.shown(terms)),
    rules=(
        Rule(
            Text(
                "There is no performance fee unless total profit ÷ average contract amount × 365 "
                "÷ counted days reaches the minimum return. Once it does, the whole excess "
                "profit is charged."
            )
        ),
    ),
    explained=lambda contract: [
        Text(
            "It is charged only if the return reaches {rate} a year, and then on all the profit "
            "above the benchmark.",
            rate=MINIMUM_RETURN.shown(contract.terms),
        )
    ],
)


class Threshold(NamedTuple):
    """A term's return against its `minimum`. With no daily sum there is no return to reach it."""

    minimum: Rate
    total_profit: Won
    daily_sum: Exact

    @property
    def is_reached(self) -> bool:
        return bool(self.daily_sum) and self._yearly >= self.minimum

    @property
    def working(self) -> Working:
        rate = percent(self.minimum)
        note = Text("The return reaches the minimum of {rate} a year.", rate=rate)
        if not self.is_reached:
            note = Text("The return is short of {rate} a year, so no fee arises.", rate=rate)
        if not self.daily_sum:
            return Working(notes=(note,))
        formula = Text("total profit × 365 ÷ daily sum of the contract amount")
        numbers = arithmetic("{total} × 365 ÷ {sum}", total=self.total_profit, sum=self.daily_sum)
        step = Step(Text("Return a year"), percent(self._yearly), formula, numbers, AGREED)
        return Working((step,), notes=(note,))

    @property
    def _yearly(self) -> Rate:
        return Fraction(self.total_profit * DAYS_IN_YEAR, self.daily_sum)
