"""Which of a day's orders deal, and for how many shares: bars, suspension, minimums, the gate."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.money import decimal
from billing.core.text import Text
from billing.funds.books import Portfolio
from billing.funds.endings import ending_of, last_dealing_day
from billing.funds.figures import ZERO, down
from billing.funds.instructions import EventKind, Order, OrderKind
from billing.funds.records import Deal, Status

_SUSPENDED = Text("Dealing is suspended. The order waits until it resumes.")
_CARRIED = Text("Redemptions passed the gate, so the rest is carried to the next business day.")
_MAY_GATE = Text("Redemptions reached the gate. The manager has not applied it, so all are dealt.")
_NOT_REACHED = Text("Redemptions did not reach the gate, so it cannot be applied.")
_ALL = Text("What was left would be under the minimum holding, so all of it is dealt.")


class Admitted(NamedTuple):
    """An order that will be dealt. `shares` are those to give up. A subscription has none."""

    order: Order
    shares: Fraction = ZERO
    status: Status = Status.DEALT
    reason: Text | None = None


def admit(
    fund: Portfolio, day: date, orders: Iterable[Order], prices: Mapping[str, Fraction]
) -> list[Admitted]:
    """The others are rejected, or left waiting. Shares bought today cannot be sold today."""
    barred, admitted = _barred(fund, day), []
    obstacles = {name: _obstacle(fund, name, day) for name in fund.classes}
    committed: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for order in orders:
        stops = [obstacles[name] for name in (order.class_id, order.to_class) if name]
        status, reason = next(filter(None, stops), (None, None))
        if (order.to_holder or order.holder_id) in barred and order.kind is not OrderKind.REDEEM:
            status, reason = Status.REJECTED, Text("This holder is barred from acquiring shares.")
        answer = reason or _sized(fund, order, prices[order.class_id], committed)
        if isinstance(answer, Admitted):
            admitted.append(answer)
        elif status is Status.HELD:
            fund.waiting.append((order, answer))
        else:
            fund.deals.append(Deal(order, day, order.class_id, Status.REJECTED, reason=answer))
    return admitted


def net_inflow(
    fund: Portfolio, admitted: Iterable[Admitted], prices: Mapping[str, Fraction]
) -> Fraction:
    """In the fund's currency. Conversions and deals in kind cost the fund no trading."""
    total = ZERO
    for order, shares, _, _ in admitted:
        book, price = fund.classes[order.class_id], prices[order.class_id]
        if order.kind is OrderKind.REDEEM and not order.in_kind:
            total -= shares * price * book.rate
        elif order.kind is OrderKind.SUBSCRIBE and not order.in_kind:
            total += (
                order.shares * price or order.amount / (1 + book.terms.sales_charge_rate)
            ) * book.rate
    return total


def through_the_gate(
    fund: Portfolio, day: date, admitted: list[Admitted], prices: Mapping[str, Fraction]
) -> list[Admitted]:
    """The manager may gate a day whose redemptions reach a share of the shares in issue.

    Each is then cut alike, and the rest is asked again the next day.
    """
    is_decided, rate = bool(fund.due(day, EventKind.GATE)), fund.fund.gate_rate
    sales = [each for each in admitted if each.order.kind is OrderKind.REDEEM]
    asked = sum(each.shares for each in sales)
    allowed = rate * sum(book.register.shares for book in fund.classes.values())
    if day in fund.gated_unasked:
        worth = {name: price * fund.classes[name].rate for name, price in prices.items()}
        asked = sum(each.shares * worth[each.order.class_id] for each in sales)
        allowed = rate * fund.net_assets
    elif not is_decided and 0 < allowed <= asked:
        return [_noted(each, _MAY_GATE) for each in admitted]
    elif is_decided and not 0 < allowed <= asked:
        return [_noted(each, _NOT_REACHED) for each in admitted]
    if not allowed or asked <= allowed:
        return admitted
    passed = []
    for each in admitted:
        if each.order.kind is OrderKind.REDEEM:
            # A part too small to cut goes whole, or it would wait for ever.
            shares = down(each.shares * allowed / asked, fund.fund.share_places) or each.shares
            if rest := each.shares - shares:
                fund.waiting.append((each.order._replace(amount=0, shares=rest), _CARRIED))
                each = each._replace(shares=shares, status=Status.GATED, reason=_CARRIED)
        passed.append(each)
    return passed


def _noted(each: Admitted, note: Text) -> Admitted:
    is_plain_sale = each.order.kind is OrderKind.REDEEM and not each.reason
    return each._replace(reason=note) if is_plain_sale else each


def hold_all(fund: Portfolio, orders: Iterable[Order], reason: Text = _SUSPENDED) -> None:
    fund.waiting += ((order, reason) for order in orders)


def _sized(
    fund: Portfolio, order: Order, price: Fraction, committed: dict[tuple[str, str], Fraction]
) -> Admitted | Text:
    if order.kind is OrderKind.SUBSCRIBE:
        return Admitted(order)
    book, key = fund.classes[order.class_id], (order.class_id, order.holder_id)
    free = book.register.held.get(order.holder_id, ZERO) - committed[key]
    shares = down(order.shares or order.amount / price, fund.fund.share_places)
    if not 0 < shares <= free:
        return Text(
            "The order is for {shares} shares, and the holder has {held}.",
            shares=decimal(shares, grouped=True),
            held=decimal(free, grouped=True),
        )
    least = 0 if order.kind is OrderKind.TRANSFER else book.terms.minimum_holding
    too_little = 0 < (free - shares) * price < least
    committed[key] += free if too_little else shares
    return Admitted(order, free, reason=_ALL) if too_little else Admitted(order, shares)


def _obstacle(fund: Portfolio, class_id: str, day: date) -> tuple[Status, Text] | None:
    ending = ending_of(fund, class_id)
    if ending and day > last_dealing_day(ending, fund.calendar):
        return Status.REJECTED, Text(
            "Class {name} is closed: {why}.", name=class_id, why=ending.action
        )
    if day < (launch := fund.classes[class_id].terms.launch_date):
        return Status.HELD, Text("The class is launched on {day}.", day=launch)
    return (Status.HELD, _SUSPENDED) if fund.is_suspended(day, class_id) else None


def _barred(fund: Portfolio, day: date) -> set[str]:
    kinds = (EventKind.BAR, EventKind.UNBAR)
    last = {
        each.target: each.action
        for each in fund.events
        if each.action in kinds and each.date <= day
    }
    return {holder for holder, action in last.items() if action is EventKind.BAR}
