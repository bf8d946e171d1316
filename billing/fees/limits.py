"""Limits on the performance and termination fees together: the law's, and an agreed cap."""

from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Exact, Rate, Won, percent
from billing.core.text import Text
from billing.core.working import AGREED, Step, arithmetic
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import ClientType, Terms
from billing.fees.terms.provisions import PERFORMANCE, Rule

CAP: Term = Term(
    "performance_cap_rate",
    Text("Cap rate"),
    "성과수수료한도율 한도율",
    Kind.RATE,
    Text("Of the average contract amount"),
    topic=Topic.LIMIT,
    needs=PERFORMANCE,
    tabled=lambda terms: Text("{rate} of the average contract amount", rate=CAP.shown(terms)),
    rules=(
        Rule(
            Text(
                "For any investor, the performance fee and any termination fee together are at "
                "most the average contract amount × the cap rate. Of two limits, the lower "
                "holds."
            )
        ),
    ),
    explained=lambda contract: [
        Text(
            "The two fees are at most {rate} of the average contract amount, before VAT.",
            rate=CAP.shown(contract.terms),
        )
    ],
)


class Limit(NamedTuple):
    name: Text
    amount: Exact
    formula: Text
    numbers: Text
    rule: Text

    @property
    def step(self) -> Step:
        return Step(*self)


def lowest_limit(
    terms: Terms, valuation: Won, contract_amount: Won, average: Fraction
) -> Limit | None:
    limits = []
    if terms.client_type is ClientType.RETAIL:
        limits.append(_no_loss_after_fees(valuation, contract_amount, terms.vat_rate))
    if terms.performance_cap_rate is not None:
        limits.append(_agreed_cap(average, terms.performance_cap_rate))
    return min(limits, key=lambda limit: limit.amount, default=None)


def _no_loss_after_fees(valuation: Won, contract_amount: Won, vat_rate: Rate) -> Limit:
    amount: Exact = max(0, valuation - contract_amount)
    formula = Text("valuation − contract amount, so that the fee leaves no loss")
    pattern = "max(0, {valuation} − {amount})"
    if vat_rate:
        amount /= 1 + vat_rate
        formula = Text("(valuation − contract amount) ÷ 1.1, so that fee and VAT leave no loss")
        pattern += " ÷ 1.1"
    numbers = arithmetic(pattern, valuation=valuation, amount=contract_amount)
    rule = Text("Capital Markets Act, Art. 98-2")
    return Limit(Text("Limit for a retail investor"), amount, formula, numbers, rule)


def _agreed_cap(average: Fraction, rate: Rate) -> Limit:
    numbers = arithmetic("{average} × {rate}", average=average, rate=percent(rate))
    formula = Text("average contract amount × cap rate")
    return Limit(Text("Agreed cap"), average * rate, formula, numbers, AGREED)
