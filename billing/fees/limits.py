"""Limits on the performance and termination fees together: the law's, a cap, a carried loss."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Exact, Rate, Won, percent
from billing.core.text import Text
from billing.core.working import AGREED, Step, arithmetic, signed_sum
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import ClientType, Terms
from billing.fees.terms.provisions import ON_REFUND, PERFORMANCE, Rule, unless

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
            ),
            unless(ON_REFUND),
        ),
        Rule(
            Text("The performance fee is at most the average contract amount × the cap rate."),
            ON_REFUND,
        ),
    ),
    explained=lambda contract: [
        Text(
            "The two fees are at most {rate} of the average contract amount, before VAT.",
            rate=CAP.shown(contract.terms),
        )
        if not contract.terms.terminates_on_refund
        else Text(
            "It is at most {rate} of the average contract amount, before VAT.",
            rate=CAP.shown(contract.terms),
        )
    ],
)


class Limit(NamedTuple):
    """`worded` gives its formula and numbers. Few limits bind, so few are ever worded."""

    name: Text
    amount: Exact
    worded: Callable[[], tuple[Text, Text]]
    rule: Text

    @property
    def step(self) -> Step:
        return Step(self.name, self.amount, *self.worded(), self.rule)


class Gain(NamedTuple):
    """The `valuation`, less the `amount` that the client has in the account and what is no gain."""

    valuation: Won
    amount: Won
    refunds: Won
    settled_fees: Won | None = None  # Given for the whole term's gain, once a decrease is settled.

    @property
    def parts(self) -> list[Won]:
        return [self.valuation, -self.amount, -self.refunds, -(self.settled_fees or 0)]


def lowest_limit(
    terms: Terms, gains: Iterable[Gain], average: Fraction, total_profit: Won, loss: Won
) -> Limit | None:
    limits = []
    if terms.client_type is ClientType.RETAIL:
        limits += [_no_loss_after_fees(gain, terms.vat_rate) for gain in gains]
    if terms.performance_cap_rate is not None:
        limits.append(_agreed_cap(average, terms.performance_cap_rate))
    if loss:
        limits.append(_above_the_mark(total_profit, loss))
    return min(limits, key=lambda limit: limit.amount, default=None)


def _no_loss_after_fees(gain: Gain, vat_rate: Rate) -> Limit:
    def worded() -> tuple[Text, Text]:
        numbers = arithmetic("max(0, {gain})", gain=signed_sum(*gain.parts))
        numbers = arithmetic("{gain} ÷ 1.1", gain=numbers) if vat_rate else numbers
        return _formula(gain, vat_rate), numbers

    amount: Exact = max(0, sum(gain.parts))
    amount = amount / (1 + vat_rate) if vat_rate else amount
    rule = Text("Capital Markets Act, Art. 98-2")
    return Limit(Text("Limit for a retail investor"), amount, worded, rule)


def _formula(gain: Gain, vat_rate: Rate) -> Text:
    if gain.settled_fees is None and not gain.refunds:
        if vat_rate:
            return Text("(valuation − contract amount) ÷ 1.1, so that fee and VAT leave no loss")
        return Text("valuation − contract amount, so that the fee leaves no loss")
    what = Text("valuation − contract amount")
    if gain.settled_fees is not None:
        what = Text("valuation − money paid in, net")
    if gain.refunds:
        what = Text("{gain} − fees refunded", gain=what)
    if gain.settled_fees:
        what = Text("{gain} − fees settled so far", gain=what)
    if vat_rate:
        return Text("({gain}) ÷ 1.1, so that fee and VAT leave no loss", gain=what)
    return Text("{gain}, so that the fee leaves no loss", gain=what)


def _above_the_mark(total_profit: Won, loss: Won) -> Limit:
    numbers = arithmetic("max(0, {gain})", gain=signed_sum(total_profit, -loss))
    formula = Text("total profit − loss carried forward")
    amount = max(0, total_profit - loss)
    return Limit(Text("Limit while a loss is carried"), amount, lambda: (formula, numbers), AGREED)


def _agreed_cap(average: Fraction, rate: Rate) -> Limit:
    numbers = arithmetic("{average} × {rate}", average=average, rate=percent(rate))
    formula = Text("average contract amount × cap rate")
    return Limit(Text("Agreed cap"), average * rate, lambda: (formula, numbers), AGREED)
