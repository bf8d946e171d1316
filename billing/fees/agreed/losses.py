"""An agreed term: losses are carried into renewed terms (a high-water mark)."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from billing.core.money import Exact, Won, percent
from billing.core.text import Text, Value
from billing.core.working import AGREED, NO_WORKING, Step, Table, Working, arithmetic
from billing.fees.case import Loss
from billing.fees.contract import Contract
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import FOR_EVER
from billing.fees.terms.provisions import PERFORMANCE, Rule, set_to, unless


def _explained(contract: Contract) -> list[Text]:
    if (count := contract.terms.loss_carry_forward) == FOR_EVER:
        return [Text("Losses of earlier terms must all be made good first.")]
    return [Text("Losses of the last {count} terms must be made good first.", count=count)]


LOSS_CARRY_FORWARD = Term(
    "loss_carry_forward",
    Text("Loss carry-forward"),
    "손실이월",
    Kind.TERM_COUNT,
    Text("A number of terms, or forever"),
    topic=Topic.EXCESS_PROFIT,
    needs=PERFORMANCE,
    rules=(
        Rule(
            Text(
                "A term's negative total profit is carried into renewed terms. It is recovered, "
                "oldest first, before the hurdle applies."
            )
        ),
        Rule(
            Text(
                "While a loss is carried, the performance fee and any termination fee on it are "
                "at most total profit less that loss."
            )
        ),
        Rule(
            Text("A carried loss lapses after the number of terms in the fee table."),
            unless(set_to("loss_carry_forward", FOR_EVER)),
        ),
    ),
    explained=_explained,
)


def carry_forward(
    losses: Sequence[Loss], contract_id: str, total_profit: Won, *, terms_allowed: int
) -> tuple[Loss, ...]:
    """The losses that the next term opens with. Profit recovers the oldest loss first."""
    profit, left = max(0, total_profit), []
    for loss in losses:
        recovered = min(profit, loss.amount)
        profit -= recovered
        left.append(Loss(loss.contract_id, loss.amount - recovered, loss.age + 1))
    left.append(Loss(contract_id, max(0, -total_profit), 1))
    return tuple(loss for loss in left if loss.amount and loss.age <= terms_allowed)


def shrink(losses: Sequence[Loss], share: Exact) -> list[Loss]:
    """What stays after decreases have settled their share. Rounding up favours the client."""
    return [loss._replace(amount=ceil(loss.amount * share)) for loss in losses]


def loss_to_recover(losses: Sequence[Loss], unsettled_share: Exact) -> tuple[Won, Working]:
    if not losses:
        return 0, NO_WORKING
    total = sum(loss.amount for loss in shrink(losses, unsettled_share))
    numbers = None
    if unsettled_share != 1:
        numbers = arithmetic(
            "{losses} × {share}",
            losses=sum(loss.amount for loss in losses),
            share=percent(Fraction(unsettled_share)),
        )
    label = Text("Loss carried forward")
    step = Step(label, total, Text("earlier terms' losses not yet recovered"), numbers, AGREED)
    rows: list[tuple[Value, ...]] = [(loss.contract_id, loss.age, loss.amount) for loss in losses]
    table = Table(label, (Text("Contract"), Text("Terms ago"), Text("Amount (won)")), rows)
    return total, Working((step,), (table,))
