"""Makes one movement of each trade, and checks that its cash follows from its figures."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Won
from billing.readers.ledgers.records import Ledger, Meaning, Movement

_CASH_LEG = {Meaning.BUY: Meaning.BUY_CASH, Meaning.SELL: Meaning.SELL_CASH}
_MOST_COSTS = Fraction(1, 100)  # Of a trade, where an export shows only the cash after them.


class Event(NamedTuple):
    """One movement in a ledger. It is `cancelled` if a later record of the file reverses it."""

    movement: Movement
    adds_up: bool = True
    cancelled: bool = False


def events_of(ledger: Ledger) -> list[Event]:
    """A cancellation or a cash leg is left in only where nothing in the file pairs with it."""
    live, cancelled = _without_cancelled(ledger.movements)
    events = [*_joined(live, ledger)]
    events += (event._replace(cancelled=True) for event in _joined(cancelled, ledger))
    order = {movement.row: place for place, movement in enumerate(ledger.movements)}
    return sorted(events, key=lambda event: (event.cancelled, order[event.movement.row]))


def gross_from_cash(trade: Movement, *, buying: bool) -> Won:
    costs = trade.commission + trade.tax
    return trade.cash - costs if buying else trade.cash + costs


def _without_cancelled(movements: Sequence[Movement]) -> tuple[list[Movement], list[Movement]]:
    def likeness(m: Movement) -> Hashable:
        return m.meaning, m.name, m.quantity, m.gross or m.cash

    originals: dict[Hashable, list[Movement]] = defaultdict(list)
    for movement in movements:
        if not movement.cancels and movement.meaning:
            originals[likeness(movement)].append(movement)
    cancelled, paired = [], set()
    for reversal in (movement for movement in movements if movement.cancels):
        if earlier := [m for m in originals[likeness(reversal)] if m.date <= reversal.date]:
            originals[likeness(reversal)].remove(earlier[-1])
            cancelled.append(earlier[-1])
            paired |= {reversal.row, earlier[-1].row}
    return [movement for movement in movements if movement.row not in paired], cancelled


def _joined(movements: Sequence[Movement], ledger: Ledger) -> Iterator[Event]:
    trades: dict[Hashable, list[Movement]] = defaultdict(list)
    legs: dict[Hashable, list[Movement]] = defaultdict(list)
    for movement in movements:
        if movement.cancels or movement.currency:
            yield Event(movement)
        elif movement.meaning in _CASH_LEG:
            trades[movement.date, _CASH_LEG[movement.meaning]].append(movement)
        elif movement.meaning in _CASH_LEG.values():
            legs[movement.date, movement.meaning].append(movement)
        else:
            yield Event(movement)
    for day_and_side, some in trades.items():
        if ledger.has_cash_legs:
            yield from _with_legs(some, legs[day_and_side], ledger)
        else:
            yield from _with_own_cash(some, ledger)
    yield from (Event(leg, adds_up=False) for left in legs.values() for leg in left)


def _with_legs(trades: list[Movement], legs: list[Movement], ledger: Ledger) -> Iterator[Event]:
    """Takes out of `legs` those that it uses."""
    alone = []
    for trade in trades:
        for leg in sorted(legs, key=lambda leg: leg.gross != trade.gross):
            if leg.name in ("", trade.name) and (whole := _checked(_join(trade, leg), ledger)):
                legs.remove(leg)
                yield Event(whole)
                break
        else:
            alone.append(trade)
    # Some days have one cash leg for all of a side's trades.
    pooled = _pooled(alone, sum(leg.cash for leg in legs), ledger) if legs else None
    if pooled:
        legs.clear()
    yield from (Event(trade, adds_up=bool(pooled)) for trade in pooled or alone)


def _join(trade: Movement, leg: Movement) -> Movement:
    """Costs may be on either leg, or on both. A short export has the cash under `gross`."""
    commission, tax = max(trade.commission, leg.commission), max(trade.tax, leg.tax)
    return trade._replace(commission=commission, tax=tax, cash=leg.cash or int(leg.gross))


def _with_own_cash(trades: list[Movement], ledger: Ledger) -> Iterator[Event]:
    """Partial fills have the cash of them all on the last one."""
    fills: dict[Hashable, list[Movement]] = defaultdict(list)
    for trade in trades:
        fills[trade.name, trade.code].append(trade)
    for some in fills.values():
        cash = sum(trade.cash for trade in some)
        if cash and not all(trade.cash for trade in some):
            pooled = _pooled(some, cash, ledger)
            yield from (Event(trade, adds_up=bool(pooled)) for trade in pooled or some)
            continue
        for trade in some:
            checked = _checked(trade, ledger)
            yield Event(checked or trade, adds_up=checked is not None)


def _pooled(trades: list[Movement], cash: Won, ledger: Ledger) -> list[Movement] | None:
    each = [_checked(trade._replace(cash=0), ledger) for trade in trades]
    checked = [trade for trade in each if trade]
    adds_up = len(checked) == len(trades) and sum(trade.cash for trade in checked) == cash
    return checked if adds_up else None


def _checked(trade: Movement, ledger: Ledger) -> Movement | None:
    """The trade with its gross and cash both filled in, or None if they disagree."""
    buying, listed = trade.meaning is Meaning.BUY, trade.quantity * trade.price
    sign = 1 if buying else -1
    gross = trade.gross or listed
    if ledger.lists_tax and trade.cash and not trade.gross:
        gross = gross_from_cash(trade, buying=buying)
    if gross <= 0 or not trade.quantity or gross.denominator * trade.quantity.denominator != 1:
        return None
    # An average price is rounded to the won, so it may be out by less than a won a share.
    if listed and not listed - trade.quantity < gross < listed + trade.quantity:
        return None
    expected = int(gross) + sign * (trade.commission + trade.tax)
    unlisted_costs = sign * (trade.cash - expected) if trade.cash else 0
    if unlisted_costs and (ledger.lists_tax or not 0 < unlisted_costs <= gross * _MOST_COSTS):
        return None
    trade = trade._replace(gross=int(gross), cash=trade.cash or expected)
    if buying:
        return trade._replace(commission=trade.commission + unlisted_costs)
    return trade._replace(tax=trade.tax + unlisted_costs)
