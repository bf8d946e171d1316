"""An agreed term: losses are carried into renewed terms (a high-water mark)."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from billing.core.money import Exact, Won, percent
from billing.core.text import Text, Value
from billing.core.working import AGREED, NO_WORKING, Step, Table, Working, arithmetic
from billing.fees.case import Loss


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
