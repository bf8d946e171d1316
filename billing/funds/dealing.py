"""Issues, redeems and converts shares at the day's price (sections 7, 8, 12, 13 and 19).

Shares and payments round down, so what rounding leaves stays with the holders who remain.
"""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from billing.core.period import add_months, whole_months
from billing.core.text import Text
from billing.fees.terms.model import band_for
from billing.funds.admission import Admitted
from billing.funds.books import ClassBook, Lot, Portfolio, business_days_on
from billing.funds.endings import MONTHS_TO_DEPOSIT, leaves_free
from billing.funds.figures import CENTS, ZERO, down, half_up, places_of, up
from billing.funds.instructions import Event, EventKind, Order, OrderKind
from billing.funds.records import Change, Deal, Status


def deal(fund: Portfolio, day: date, admitted: Sequence[Admitted]) -> None:
    # The day of the order counts as the first.
    settles = business_days_on(fund.calendar, day, fund.fund.settlement_days - 1)
    free = {name for name in fund.classes if leaves_free(fund, name, day)}
    for order, shares, status, reason in admitted:
        book = fund.classes[order.class_id]
        blank = Deal(order, day, order.class_id, status, settles=settles, reason=reason)
        if order.kind is OrderKind.SUBSCRIBE:
            _subscribe(fund, book, blank)
        elif order.kind is OrderKind.REDEEM:
            _redeem(fund, book, blank, shares, charged=order.class_id not in free)
        elif order.kind is OrderKind.TRANSFER:
            _transfer(fund, book, blank._replace(settles=None), shares)
        else:
            rate = ZERO if order.class_id in free else book.terms.conversion_rate
            _exchange((fund, book), (fund, fund.classes[order.to_class]), blank, shares, rate)


def liquidate(fund: Portfolio, book: ClassBook, day: date, event: Event) -> None:
    """Each holder gets their part of the net assets themselves, not of a rounded price."""
    terms, register = book.terms, book.register
    deposit_by = add_months(event.notice_date or event.date, MONTHS_TO_DEPOSIT)
    reason = Text(
        "Liquidation. Proceeds that are not collected are deposited by {day}.", day=deposit_by
    )
    each = book.net_assets / book.rate / register.shares if register.shares else ZERO
    for holder, shares in list(register.held.items()):
        order = Order(terms.fund_id, terms.class_id, holder, day, OrderKind.REDEEM, 0, shares)
        amount = down(shares * each, places_of(terms.currency))
        register.cancel(holder, shares)
        _move(fund, book, -amount)
        done = (Status.DEALT, -shares, book.price, ZERO, amount, None, reason)
        fund.deals.append(Deal(order, day, terms.class_id, *done))
    book.closed = True


def merge(
    source: tuple[Portfolio, ClassBook],
    target: tuple[Portfolio, ClassBook],
    day: date,
    event: Event,
) -> None:
    """A merger moves each holding whole, and a split the same part of each."""
    terms, into, is_split = source[1].terms, target[1].terms, event.action is EventKind.SPLIT
    reason = Text("Merger into {fund} {name}.", fund=into.fund_id, name=into.class_id)
    if is_split:
        reason = Text("Split into class {name}.", name=into.class_id)
    for holder, held in list(source[1].register.held.items()):
        if shares := down(held * event.amount, source[0].fund.share_places) if is_split else held:
            whose = (terms.fund_id, terms.class_id, holder)
            order = Order(*whose, day, OrderKind.CONVERT, 0, shares, into.class_id)
            blank = Deal(order, day, terms.class_id, Status.DEALT, reason=reason)
            _exchange(source, target, blank, shares, ZERO)
    source[1].closed = not is_split


def _transfer(fund: Portfolio, book: ClassBook, blank: Deal, shares: Fraction) -> None:
    """No money moves. The lots keep their ages, for the deferred sales charge."""
    order = blank.order
    book.register.issue(order.to_holder, book.register.cancel(order.holder_id, shares))
    received = blank._replace(order=order._replace(holder_id=order.to_holder), shares=shares)
    fund.deals += (blank._replace(shares=-shares), received)


def _subscribe(fund: Portfolio, book: ClassBook, blank: Deal) -> None:
    """The issue price is the price plus the sales charge."""
    order, places, rate = blank.order, places_of(book.terms.currency), book.terms.sales_charge_rate
    if order.shares:
        shares = down(order.shares, fund.fund.share_places)
        invested = up(shares * book.price, places)
        charge = down(invested * rate, places)
    else:
        charge = down(order.amount * rate / (1 + rate), places)
        invested = order.amount - charge
        shares = down(invested / book.price, fund.fund.share_places)
    if not shares:
        reason = Text("The amount buys no shares.")
        fund.deals.append(blank._replace(status=Status.REJECTED, settles=None, reason=reason))
        return
    book.register.issue(order.holder_id, [Lot(blank.date, shares)])
    _move(fund, book, invested)
    fund.deals.append(
        blank._replace(shares=shares, price=book.price, charge=charge, amount=invested + charge)
    )


def _redeem(
    fund: Portfolio, book: ClassBook, blank: Deal, shares: Fraction, *, charged: bool
) -> None:
    terms, places = book.terms, places_of(book.terms.currency)
    lots = book.register.cancel(blank.order.holder_id, shares)
    gross, due = down(shares * book.price, places), shares * terms.redemption_rate
    for since, size in lots if terms.deferred_charges else ():
        due += size * band_for(terms.deferred_charges, whole_months(since, blank.date)).rate
    charge = down(due * book.price, places) if charged else ZERO
    _move(fund, book, -gross)
    fund.deals.append(
        blank._replace(shares=-shares, price=book.price, charge=charge, amount=gross - charge)
    )


def _exchange(
    source: tuple[Portfolio, ClassBook],
    target: tuple[Portfolio, ClassBook],
    blank: Deal,
    shares: Fraction,
    fee_rate: Fraction,
) -> None:
    """The new lots keep the old ones' ages, for the deferred sales charge."""
    (fund, old), (into, new), holder = source, target, blank.order.holder_id
    places, gross = into.fund.share_places, shares * old.price
    charge = down(gross * fee_rate, places_of(old.terms.currency))
    worth = (gross - charge) * fund.rate(old.terms.currency, new.terms.currency, blank.date)
    issued = down(worth / new.price, places)
    lots = [
        Lot(since, down(issued * size / shares, places))
        for since, size in old.register.cancel(holder, shares)
    ]
    lots[-1] = Lot(lots[-1].since, issued - sum(lot.shares for lot in lots[:-1]))
    new.register.issue(holder, (lot for lot in lots if lot.shares))
    _move(fund, old, -gross)
    _move(into, new, worth)
    blank = blank._replace(settles=None)
    fund.deals.append(
        blank._replace(shares=-shares, price=old.price, charge=charge, amount=gross - charge)
    )
    into.deals.append(
        blank._replace(class_id=new.terms.class_id, shares=issued, price=new.price, amount=worth)
    )


def _move(fund: Portfolio, book: ClassBook, amount: Fraction) -> None:
    """Money into a class, or out of it. What an emptied one leaves joins the next day's result."""
    in_base = half_up(amount * book.rate, CENTS)
    fund.cash += in_base
    book.add(Change.ISSUED if amount > 0 else Change.REDEEMED, in_base)
    if not book.register.shares:
        book.add(Change.LEFT_OVER, -book.net_assets)
