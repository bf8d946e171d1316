"""What an action owes an account, and which of its dues a cash row pays."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from billing.core.money import Exact, size
from billing.valuation.account import Trade
from billing.valuation.market import Action, ActionKind, Certainty


@dataclass(slots=True)
class Entitlement:
    """Cash on `quantity` shares, or `quantity` rights, that is not cash or stock yet.

    `codes` are those that its cash may come under: the stock's, and any that it merged into.
    `cost` is that of one right, or of all the shares that a buy-out took. Cash is `counted` if an
    earlier term took it as profit.
    """

    action: Action
    quantity: Exact
    codes: tuple[str, ...] = ()
    cost: Exact = 0
    counted: bool = False


def paid_by(
    cash: Trade, dues: Iterable[Entitlement], rate: Callable[[Action, Trade], Exact]
) -> Entitlement | None:
    """The oldest dividend, or a merger's cash where that is nearer in amount.

    `rate` turns an action's money into the row's.
    """
    own = [due for due in dues if cash.code in due.codes and due.action.ex_date <= cash.date]
    dividends = [due for due in own if due.action.kind is ActionKind.DIVIDEND]
    if len(dividends) == len(own):
        return own[0] if own else None

    def gross(due: Entitlement) -> Exact:
        return due.quantity * due.action.amount * rate(due.action, cash)

    # Far from a merger's own figure, the row is a dividend that the book has no action for.
    mergers = [
        due
        for due in own
        if due.action.kind is ActionKind.MERGER
        and (
            due.action.status is Certainty.ESTIMATE
            or gross(due) <= 2 * cash.amount <= 4 * gross(due)
        )
    ]
    rivals = [*dividends[:1], *mergers]
    return min(rivals, key=lambda due: size(gross(due) - cash.amount), default=None)
