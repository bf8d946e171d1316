"""Open items that belong together: the two legs of a move, or the legs of a corporate action."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from billing.core.money import Exact
from billing.readers.ledgers.records import Meaning
from billing.readers.ledgers.running import A_WIRE_FEE
from billing.services.brokers.items import Doubt, Item
from billing.services.brokers.lookups import StockNames, plain_name
from billing.valuation.echoes import NEAR
from billing.valuation.events import simplest_ratio
from billing.valuation.market import Action, ActionKind

IN_TRANSIT = timedelta(days=7)
SHARES_OUT = (Meaning.STOCK_OUT, Meaning.ACTION_OUT)
SHARES_IN = (Meaning.STOCK_IN, Meaning.ACTION_IN)
_OTHER_LEG = {Meaning.WITHDRAWAL: Meaning.DEPOSIT, Meaning.STOCK_OUT: Meaning.STOCK_IN}
_MAY_PAIR = (Doubt.TRANSFER, Doubt.ACTION, Doubt.OTHER_LEG, Doubt.NEAR_FLOW)


class Reshaping(NamedTuple):
    """A holding that left, and what came in its place: as a merger, a split or a spin-off does."""

    out: Item
    ins: Sequence[Item]

    @property
    def items(self) -> list[Item]:
        return [self.out, *self.ins]

    def actions(self, names: StockNames, ratio: Exact = 0) -> list[Action]:
        """`ratio` stands in for that of the last. A stock with no code has a blank one."""
        old, day = names.of(self.out.movement), min(each.movement.date for each in self.ins)
        found: list[Action] = []
        for leg in self.ins:
            shares = simplest_ratio(self.out.movement.quantity, leg.movement.quantity)
            action = Action(old, ActionKind.SPLIT, day, ratio=shares)
            if not _is_same_stock(self.out, leg, names):
                action = action._replace(kind=ActionKind.MERGER, new_code=names.of(leg.movement))
            if found:  # What the old shares gave up, the new ones take.
                share = max(0, 1 - found[0].ratio)
                action = action._replace(kind=ActionKind.SPIN_OFF, cost_share=share)
            found.append(action)
        return [*found[:-1], found[-1]._replace(ratio=ratio or found[-1].ratio)]


def own_moves(items: Sequence[Item], names: StockNames) -> Iterator[tuple[Item, Item]]:
    """What left one of a contract's accounts and reached another. `items` are that contract's."""
    left = [item for item in items if item.doubt in _MAY_PAIR]
    for out in [item for item in left if item.movement.meaning in _OTHER_LEG]:
        legs = [
            each for each in left if out.is_of_another_account(each) and _mirrors(out, each, names)
        ]
        if legs:
            left.remove(
                leg := min(legs, key=lambda each: abs(each.movement.date - out.movement.date))
            )
            yield out, leg


def reshapings(
    items: Iterable[Item], names: StockNames, first_term: Callable[[str], str]
) -> Iterator[Reshaping]:
    """Only where the legs can belong to each other in just one way. They may span a renewal."""
    by_contract: dict[str, list[Item]] = defaultdict(list)
    for item in items:
        if item.doubt in _MAY_PAIR and item.movement.meaning in (*SHARES_OUT, *SHARES_IN):
            by_contract[first_term(item.contract_id)].append(item)
    for legs in by_contract.values():
        outs = [leg for leg in legs if leg.movement.meaning in SHARES_OUT and not leg.is_part]
        for out in outs:
            ins = [leg for leg in legs if _may_follow(out, leg)]
            rivals = [each for each in outs if any(_may_follow(each, leg) for leg in ins)]
            same = [leg for leg in ins if _is_same_stock(out, leg, names)]
            others = [leg for leg in ins if leg not in same] if len(rivals) == 1 else []
            is_a_return = not others and any(_mirrors(out, leg, names) for leg in same)
            if (same or others) and max(len(same), len(others)) == 1 and not is_a_return:
                yield Reshaping(out, same + others)


def _may_follow(out: Item, leg: Item) -> bool:
    """Records that are named after an action may lie weeks apart."""
    meanings = out.movement.meaning, leg.movement.meaning
    is_named = meanings == (Meaning.ACTION_OUT, Meaning.ACTION_IN)
    apart = leg.movement.date - out.movement.date
    is_near = timedelta(0) <= apart <= (NEAR if is_named else IN_TRANSIT)
    return meanings[1] in SHARES_IN and is_near and not out.is_of_another_account(leg)


def _mirrors(out: Item, leg: Item, names: StockNames) -> bool:
    sent, came = out.movement, leg.movement
    if came.meaning is not _OTHER_LEG.get(sent.meaning or Meaning.IGNORE):
        return False
    if abs(came.date - sent.date) > IN_TRANSIT:
        return False
    if sent.meaning is Meaning.WITHDRAWAL:
        return 0 <= out.amount - leg.amount <= min(A_WIRE_FEE, leg.amount // 100)
    return sent.quantity == came.quantity and _is_same_stock(out, leg, names)


def _is_same_stock(one: Item, other: Item, names: StockNames) -> bool:
    keys = {names.of(each.movement) or plain_name(each.movement.name) for each in (one, other)}
    return len(keys) == 1
