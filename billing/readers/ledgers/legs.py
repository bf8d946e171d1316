"""Makes one movement of each trade, and checks that its cash follows from its figures."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Exact
from billing.readers.ledgers.records import EXCHANGES, Ledger, Meaning, Movement

_CASH_LEG = {Meaning.BUY: Meaning.BUY_CASH, Meaning.SELL: Meaning.SELL_CASH}
_MOST_COSTS = Fraction(1, 100)  # Of a trade, where an export shows only the cash after them.
_MOST_FOREIGN_COSTS, _A_MINIMUM_COMMISSION, _CENT = Fraction(3, 100), Fraction(25), Fraction(1, 100)


class Event(NamedTuple):
    """One movement in a ledger. It is `cancelled` if a later record of the file reverses it."""

    movement: Movement
    adds_up: bool = True
    cancelled: bool = False


def events_of(ledger: Ledger) -> list[Event]:
    """A cancellation or a cash leg is left in only where nothing in the file pairs with it."""
    live, cancelled = without_cancelled(ledger.movements)
    events = [*_joined(live, ledger)]
    events += (event._replace(cancelled=True) for event in _joined(cancelled, ledger))
    order = {movement.row: place for place, movement in enumerate(ledger.movements)}
    return sorted(events, key=lambda event: (event.cancelled, order[event.movement.row]))


def gross_from_cash(trade: Movement, *, buying: bool) -> Exact:
    costs = trade.commission + trade.tax
    return trade.cash - costs if buying else trade.cash + costs


def without_cancelled(movements: Sequence[Movement]) -> tuple[list[Movement], list[Movement]]:
    """The records that stand, and those that later ones reverse, in the reversals' order."""

    def likeness(m: Movement) -> Hashable:
        return m.meaning, m.name, m.quantity, m.gross or m.cash

    originals: dict[Hashable, list[Movement]] = defaultdict(list)
    for movement in movements:
        if not movement.cancels and movement.meaning:
            originals[likeness(movement)].append(movement)
    places = {movement.row: place for place, movement in enumerate(movements)}
    cancelled, paired = [], set()
    for reversal in (movement for movement in movements if movement.cancels):
        if earlier := [m for m in originals[likeness(reversal)] if m.date <= reversal.date]:
            original = _reversed_by(reversal, earlier, places)
            originals[likeness(reversal)].remove(original)
            cancelled.append(original)
            paired |= {reversal.row, original.row}
    return [movement for movement in movements if movement.row not in paired], cancelled


def _reversed_by(reversal: Movement, alike: Sequence[Movement], places: dict[int, int]) -> Movement:
    """The last before it with its figures, and not the one that was booked in its place."""

    def fit(m: Movement) -> tuple[bool, bool, bool, int]:
        costs, place = (m.commission, m.tax), places[m.row]
        same_costs = any(costs) and costs == (reversal.commission, reversal.tax)
        return m.cash == reversal.cash, same_costs, place < places[reversal.row], place

    return max(alike, key=fit)


def _joined(movements: Sequence[Movement], ledger: Ledger) -> Iterator[Event]:
    trades: dict[Hashable, list[Movement]] = defaultdict(list)
    legs: dict[Hashable, list[Movement]] = defaultdict(list)
    for movement in movements:
        if movement.cancels:
            yield Event(movement)
        elif movement.meaning in _CASH_LEG:
            trades[movement.date, _CASH_LEG[movement.meaning], movement.currency].append(movement)
        elif movement.meaning in _CASH_LEG.values():
            legs[movement.date, movement.meaning, movement.currency].append(movement)
        elif movement.meaning is Meaning.ALLOTMENT:
            yield _allotted(movement, movements)
        elif movement.meaning not in EXCHANGES:
            yield Event(movement, adds_up=not movement.currency or _is_foreign_cash(movement))
    yield from _exchanges([m for m in movements if m.meaning in EXCHANGES and not m.cancels])
    for day_and_side, some in trades.items():
        if ledger.has_cash_legs and (legs[day_and_side] or not all(m.cash for m in some)):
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
    return trade._replace(commission=commission, tax=tax, cash=leg.cash or leg.gross)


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


def _pooled(trades: list[Movement], cash: Exact, ledger: Ledger) -> list[Movement] | None:
    each = [_checked(trade._replace(cash=0), ledger) for trade in trades]
    checked = [trade for trade in each if trade]
    adds_up = len(checked) == len(trades) and sum(trade.cash for trade in checked) == cash
    return checked if adds_up else None


def _checked(trade: Movement, ledger: Ledger) -> Movement | None:
    """The trade with its gross and cash both filled in, or None if they disagree."""
    buying, listed = trade.meaning is Meaning.BUY, trade.quantity * trade.price
    sign = 1 if buying else -1
    gross = trade.gross or listed
    is_in_won = not trade.currency
    if is_in_won and ledger.lists_tax and trade.cash and not trade.gross:
        gross = gross_from_cash(trade, buying=buying)
    if gross <= 0 or not trade.quantity or trade.won or (is_in_won and gross.denominator != 1):
        return None
    # An average price is rounded, so it may be out by less than a won or a cent a share.
    leeway = max(1, trade.quantity) * (1 if is_in_won else _CENT)
    if listed and not listed - leeway < gross < listed + leeway:
        return None
    if not is_in_won:
        return _with_foreign_costs(trade._replace(gross=gross), sign) if listed else None
    expected = int(gross) + sign * (trade.commission + trade.tax)
    unlisted_costs = sign * (trade.cash - expected) if trade.cash else 0
    if unlisted_costs and (ledger.lists_tax or not 0 < unlisted_costs <= gross * _MOST_COSTS):
        return None
    trade = trade._replace(gross=int(gross), cash=trade.cash or expected)
    if buying:
        return trade._replace(commission=trade.commission + unlisted_costs)
    return trade._replace(tax=trade.tax + unlisted_costs)


def _with_foreign_costs(trade: Movement, sign: int) -> Movement | None:
    """The cash says what they were, since a column of costs may be in won."""
    costs = sign * (trade.cash - trade.gross) if trade.cash else trade.commission + trade.tax
    if not 0 <= costs <= max(trade.gross * _MOST_FOREIGN_COSTS, _A_MINIMUM_COMMISSION):
        return None
    tax = trade.tax if trade.tax <= costs else 0
    return trade._replace(commission=costs - tax, tax=tax, cash=trade.gross + sign * costs)


def _is_foreign_cash(movement: Movement) -> bool:
    """Whether its figures can all be in its own currency."""
    net, gross = movement.net, movement.gross
    return not movement.won and (not gross or gross <= 2 * net <= 4 * gross)


def _allotted(shares: Movement, movements: Sequence[Movement]) -> Event:
    """With no price of its own, it cost what its subscription was priced at, or left unrefunded."""
    own = [m for m in movements if m.name == shares.name != "" and m.date <= shares.date]
    deposits = [m for m in own if m.meaning is Meaning.IPO_DEPOSIT]
    price = shares.price or next((m.price for m in reversed(deposits) if m.price), 0)
    refunds = [m.gross or m.net for m in own if m.meaning is Meaning.IPO_REFUND]
    unrefunded = sum(m.gross or m.net for m in deposits) - sum(refunds) if refunds else 0
    if not (price or shares.gross) and shares.quantity and not unrefunded % shares.quantity:
        price = max(0, unrefunded // shares.quantity)
    if shares.cash and shares.cash == unrefunded:  # The deposit had paid it already.
        shares = shares._replace(gross=shares.gross or shares.cash, cash=0)
    is_priced = bool(shares.quantity and (price or shares.gross))
    return Event(shares._replace(price=price), adds_up=is_priced)


def _exchanges(rows: list[Movement]) -> Iterator[Event]:
    """Each with its foreign money as `cash`, and its `won`, which a second record may hold."""
    in_won = [row for row in rows if not (row.currency and row.net)]
    for row in [row for row in rows if row not in in_won]:
        legs = (leg for leg in in_won if (leg.date, leg.meaning) == (row.date, row.meaning))
        if leg := None if row.won else next(legs, None):
            in_won.remove(leg)
        won, money = int(leg.net) if leg else row.won, row.cash or row.gross
        yield Event(row._replace(won=won, cash=money), adds_up=bool(won and money))
    yield from (Event(leg, adds_up=False) for leg in in_won)
