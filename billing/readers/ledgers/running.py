"""Follows a statement's running balance: each record must lead to the next.

The balance also gives a tax or cost that the layout leaves out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from itertools import groupby, islice
from typing import NamedTuple

from billing.core.money import Exact, Won
from billing.readers.ledgers.records import WAY, Meaning, Movement

_INCOME = (Meaning.DIVIDEND, Meaning.INTEREST)
_DEALS = (Meaning.BUY, Meaning.SELL)
_SWEEPS = (Meaning.SWEEP_IN, Meaning.SWEEP_OUT)
_MOST_TAX, _MOST_COSTS = Fraction(3, 10), Fraction(1, 100)
A_WIRE_FEE = 5000
_OUT_OF_TURN, _MOST_OUT_OF_TURN = timedelta(days=10), 50
_MOST_POSSIBLE = 64


class Gap(NamedTuple):
    """A record whose balance is not the `expected` one."""

    movement: Movement
    expected: Won


@dataclass(slots=True)
class Followed:
    """`mended` are records as the balance shows them to be, by row. `links` are those it proves.

    `order` has the rows as they moved the balance, some of them `out_of_turn`.
    """

    gaps: list[Gap] = field(default_factory=list)
    mended: dict[int, Movement] = field(default_factory=dict)
    balances: dict[date, Won] = field(default_factory=dict)
    links: int = 0
    order: list[int] = field(default_factory=list)
    out_of_turn: int = 0

    @property
    def faults(self) -> tuple[int, int]:
        return len(self.gaps), self.out_of_turn

    def as_shown(self, movements: Sequence[Movement]) -> list[Movement]:
        """Mended, and each day's in the order that the balance proves."""
        places = {} if self.gaps else {row: place for place, row in enumerate(self.order)}
        mended = (self.mended.get(each.row, each) for each in movements)
        return sorted(mended, key=lambda each: (each.date, places.get(each.row, 0)))


def follow(movements: Sequence[Movement], *, omits_costs: bool) -> Followed:
    """`movements` are oldest first, but a day's own order is whichever leaves the fewest gaps."""
    best = None
    for order in _orders(movements) if any(each.balance for each in movements) else ():
        tried = _Walk(order, omits_costs).result
        best = tried if best is None or tried.faults < best.faults else best
        if not any(best.faults):
            break
    return best or Followed()


def follow_backwards(
    movements: Sequence[Movement], forwards: Followed, *, omits_costs: bool
) -> Followed | None:
    """A single day that ends where it began can be read from either end, to another balance."""
    if not forwards.balances or movements[0].date != movements[-1].date:
        return None
    tried = _Walk(movements[::-1], omits_costs).result
    is_as_good = not any(tried.faults) and tried.links >= forwards.links > 0
    return tried if is_as_good and tried.balances not in ({}, forwards.balances) else None


def _orders(movements: Sequence[Movement]) -> Iterator[Sequence[Movement]]:
    yield movements
    yield [m for _, day in groupby(movements, lambda each: each.date) for m in reversed([*day])]
    # Where rows are dated by the trade and the balance moves as they settle.
    yield sorted(movements, key=lambda each: each.row * (movements[-1].row - movements[0].row))


class _Walk:
    """One pass. Past a record that prints no balance, several may be `_possible`."""

    def __init__(self, movements: Sequence[Movement], omits_costs: bool) -> None:
        self.result, self._omits_costs = Followed(), omits_costs
        self._possible: list[Won] = []
        self._day, self._counts_sweeps = date.min, False
        self._left = dict(enumerate(movements))
        for place, movement in enumerate(movements):
            while place in self._left:
                self._step(place, movement, movements[place + 1 : place + _MOST_OUT_OF_TURN])
        if self._counts_sweeps:
            self.result.balances.clear()

    def _step(self, place: int, movement: Movement, following: Sequence[Movement]) -> None:
        if not self._possible or not movement.balance:
            self._unproven(place, movement)
        elif not (self._link(place, movement) or self._mend(place, movement)):
            later = ((n, m) for n, m in enumerate(following, place + 1) if n in self._left)
            if any(m.date - movement.date <= _OUT_OF_TURN and self._link(n, m) for n, m in later):
                self.result.out_of_turn += 1
                return
            # Some print the day's closing balance on each of its records.
            if [(m.date, m.balance) for m in following[:1]] == [(movement.date, movement.balance)]:
                self._unproven(place, movement._replace(balance=0))
            else:
                self.result.gaps.append(Gap(movement, self._possible[0] + _changes(movement)[0]))
                self._arrive(place, movement, movement.balance)

    def _link(self, place: int, movement: Movement) -> bool:
        changes = (movement.balance - before for before in self._possible)
        change = next((each for each in changes if each in _changes(movement)), None)
        if change is None or not movement.balance:
            return False
        if not change and movement.won:  # It only said what the foreign money is worth.
            self.result.mended[movement.row] = movement._replace(won=0)
        if not change and movement.meaning is Meaning.ALLOTMENT and movement.cash:
            # It only said what the shares cost. Their deposit paid for them.
            gross = movement.gross or movement.cash - movement.commission - movement.tax
            self.result.mended[movement.row] = movement._replace(gross=gross, cash=0)
        self._counts_sweeps |= not change and movement.meaning in _SWEEPS and not movement.currency
        self.result.links += bool(change)
        self._arrive(place, movement, movement.balance)
        return True

    def _mend(self, place: int, movement: Movement) -> bool:
        """A record that goes the other way than its type says is for a person to judge."""
        if movement.currency or not (way := WAY.get(movement.meaning)):
            return False
        change = movement.balance - self._possible[0]
        short = way * movement.net - change
        most: Exact = max(movement.gross * _MOST_COSTS, Fraction(A_WIRE_FEE))
        if movement.meaning in _INCOME:
            most = movement.gross * _MOST_TAX
        if change and -change in _changes(movement):
            mended = movement._replace(meaning=Meaning.REVIEW, cash=abs(change))
        elif self._omits_costs and not (movement.cash or movement.cancels) and 0 < short <= most:
            cost = "tax" if way > 0 else "commission"
            mended = movement._replace(**{cost: getattr(movement, cost) + short})
        else:
            return False
        self.result.mended[movement.row] = mended
        self.result.links += 1
        self._arrive(place, movement, movement.balance)
        return True

    def _unproven(self, place: int, movement: Movement) -> None:
        is_bare = movement.meaning in _INCOME and not (movement.cash or movement.tax)
        if self._omits_costs and is_bare and not movement.currency:
            self.result.mended[movement.row] = movement._replace(lacks_tax=True)
        changes = _changes(movement)
        possible = [before + change for before in self._possible for change in changes]
        if movement.balance or (changes[0] and possible[:1] == [0]):
            self._arrive(place, movement, movement.balance)
            return
        self._possible = list(islice(dict.fromkeys(possible), _MOST_POSSIBLE))
        self._day = max(self._day, movement.date)
        if changes[0]:
            self.result.balances.pop(self._day, None)
        self.result.order.append(self._left.pop(place).row)

    def _arrive(self, place: int, movement: Movement, balance: Won) -> None:
        self._possible, self._day = [balance], max(self._day, movement.date)
        self.result.balances[self._day] = balance
        self.result.order.append(self._left.pop(place).row)


def _changes(movement: Movement) -> list[Won]:
    """What the record could do to the balance, the likeliest first."""
    way = WAY.get(movement.meaning, 0) * (-1 if movement.cancels else 1)
    if movement.currency:
        is_exchange = movement.meaning in (Meaning.FX_BUY, Meaning.FX_SELL)
        return [way * movement.won * is_exchange, 0, movement.won, -movement.won]
    cash, costs = int(movement.cash), int(movement.commission + movement.tax)
    gross = int(movement.gross or movement.quantity * movement.price)
    sizes = [cash] if cash else [gross - WAY.get(movement.meaning, 1) * costs, gross]
    if not way:
        sizes += [] if cash else [gross + costs]
        return [0, -costs, *sizes, *(-each for each in sizes)]
    if movement.meaning in (Meaning.BUY_CASH, Meaning.SELL_CASH):
        sizes.reverse()  # A short export has a cash leg's cash under the gross.
    # A stock leg or a partial fill moves nothing, and some balances include what is swept.
    may_stay = (movement.meaning in _DEALS and not cash) or movement.meaning in _SWEEPS
    return [*(way * each for each in sizes), *([0] if may_stay else [])]
