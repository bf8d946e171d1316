"""Finds the 입고 and 출고 that are a corporate action's. Each action's shares move only once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import compress, product
from typing import NamedTuple

from billing.core.money import Exact
from billing.readers.ledgers.records import Meaning, Movement
from billing.services.brokers.earlier import Decided
from billing.services.brokers.items import Item
from billing.services.brokers.outbox import ENTERED, MATCHED, claim_on
from billing.services.brokers.pairs import SHARES_IN, SHARES_OUT
from billing.valuation.account import TRANSFERS, Trade
from billing.valuation.echoes import may_arrive, may_leave
from billing.valuation.events import Applied
from billing.valuation.market import CHANGE_SHARES, Action, ActionKind
from billing.valuation.refs import REAL_TRANSFER

NAMED = (Meaning.ACTION_IN, Meaning.ACTION_OUT)
_LATEST = timedelta(days=150)  # A year-end stock dividend comes in April.
_MOST_RIVALS = 10


class Leg(NamedTuple):
    """A record of shares. One with an `outcome` is an action's already, or else is its `row`."""

    item: Item
    outcome: str = ""
    row: Trade | None = None

    @property
    def is_named(self) -> bool:
        return self.item.movement.meaning in NAMED


@dataclass(slots=True)
class Matching:
    """The legs that are `taken` for actions, and those `beside` them, which are real transfers.

    An action is `short` where each account dropped its own fraction of a share.
    """

    taken: list[Leg] = field(default_factory=list)
    beside: list[Leg] = field(default_factory=list)
    short: list[tuple[Leg, Exact]] = field(default_factory=list)


def as_real(row: Trade, item: Item) -> Trade:
    return row._replace(ref=f"{REAL_TRANSFER}{item.key[:12]}")


def settled_legs(decided: Sequence[Decided], trades: Sequence[Trade]) -> Iterator[Leg]:
    rows = {claim_on(trade): trade for trade in trades if trade.kind in TRANSFERS}
    for item, outcome, claim, _ in decided:
        if item.movement.meaning in (*SHARES_IN, *SHARES_OUT) and outcome in (MATCHED, ENTERED):
            row = rows.get(claim)
            if not claim or (row and not row.ref.startswith(REAL_TRANSFER)):
                yield Leg(item, outcome, row)


def may_be_late(action: Action, day: date) -> bool:
    """Whether bonus shares could still come that day, for all that the action says."""
    is_open = action.kind is ActionKind.BONUS and not action.pay_date
    return is_open and not may_arrive(action, day) and _is_in_reach(action, day)


def match_legs(
    legs: Sequence[Leg],
    whole: Sequence[Applied],
    by_account: Mapping[str, Sequence[Applied]],
    code_of: Callable[[Movement], str],
) -> Matching:
    """`whole` is what the actions did to the contract, and `by_account` to each of its accounts."""
    found = Matching()

    def take(fitting: list[Leg], total: Exact, own: Mapping[str, Exact], due: date) -> list[Leg]:
        fitting = [leg for leg in fitting if leg not in found.taken]
        fitting.sort(key=lambda leg: _rank(leg, due))
        taken = _first_that_fit(fitting[:_MOST_RIVALS], total, own)
        found.taken += taken
        found.beside += (leg for leg in fitting if taken and _is_another_event(leg, taken))
        if 0 < (dropped := total - _quantity(taken)) < len(taken):
            found.short.append((taken[-1], dropped))
        return taken

    for applied in (each for each in whole if each.action.kind in CHANGE_SHARES):
        action, (new_code, shares) = applied.action, applied.received
        parts = {tag: a for tag, its in by_account.items() for a in its if a.action == action}
        coming = [
            leg for leg in legs if code_of(leg.item.movement) == new_code and _comes(leg, action)
        ]
        own = {tag: part.shares for tag, part in parts.items()}
        came = take(coming, shares, own, action.pay_date or action.ex_date)
        leaving = [
            leg
            for leg in legs
            if code_of(leg.item.movement) == action.code and _leaves(leg, action, came)
        ]
        own = {tag: part.held for tag, part in parts.items()}
        take(leaving, applied.held, own, action.ex_date)
        found.beside += (  # The old shares had gone by then.
            leg
            for leg in legs
            if code_of(leg.item.movement) == action.code
            and leg.item.movement.meaning is Meaning.STOCK_OUT
            and may_leave(action, leg.item.movement.date)
            and came
            and leg not in leaving
        )
    found.beside = [leg for leg in dict.fromkeys(found.beside) if leg not in found.taken]
    return found


def _is_in_reach(action: Action, day: date) -> bool:
    return action.ex_date <= day <= action.ex_date + _LATEST


def _comes(leg: Leg, action: Action) -> bool:
    day = leg.item.movement.date
    is_in_time = may_arrive(action, day) or (leg.is_named and _is_in_reach(action, day))
    return leg.item.movement.meaning in SHARES_IN and is_in_time


def _leaves(leg: Leg, action: Action, came: Sequence[Leg]) -> bool:
    """A plain 출고 may be a real one, so it is an action's only before that action's 입고."""
    movement = leg.item.movement
    is_sure = leg.is_named or any(movement.date <= each.item.movement.date for each in came)
    return movement.meaning in SHARES_OUT and is_sure and may_leave(action, movement.date)


def _rank(leg: Leg, due: date) -> tuple[bool, bool, bool, timedelta]:
    is_an_actions = bool(leg.outcome) and not leg.row
    return not is_an_actions, not leg.is_named, not leg.row, abs(leg.item.movement.date - due)


def _first_that_fit(legs: Sequence[Leg], total: Exact, own: Mapping[str, Exact]) -> list[Leg]:
    """Those that come to the action's shares, or that each come to their own account's."""
    for chosen in product((True, False), repeat=len(legs)):
        some = list(compress(legs, chosen))
        accounts = {leg.item.account for leg in some}
        days = {(leg.item.account, leg.item.movement.date) for leg in some}
        if some and len(days) == len(accounts) and (left := total - _quantity(some)) >= 0:
            are_own = all(
                _quantity([leg for leg in some if leg.item.account == tag]) == own.get(tag)
                for tag in accounts
            )
            if are_own or left <= len(accounts) - 1:
                return some
    return []


def _is_another_event(leg: Leg, taken: Sequence[Leg]) -> bool:
    """Two exports may have different words for one record."""
    item = leg.item
    return all(
        each.item.movement.date != item.movement.date
        or each.item.source == item.source
        or each.item.is_of_another_account(item)
        for each in taken
    )


def _quantity(legs: Sequence[Leg]) -> Exact:
    return sum(leg.item.movement.quantity for leg in legs)
