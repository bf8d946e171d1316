"""Turns a broker's record into the book's trade rows."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from math import ceil, floor

from billing.core.money import WON, Exact, size, whole_if_it_is
from billing.readers.ledgers.records import EXCHANGES, Meaning, Movement
from billing.services.brokers.items import Item
from billing.valuation.account import PAID_OUT, SHARES_MOVED, TRANSFERS, Trade, TradeKind

_SAME_NAME = (
    *(Meaning.BUY, Meaning.SELL, Meaning.DIVIDEND, Meaning.INTEREST, Meaning.EXPENSE),
    *(Meaning.SWEEP_IN, Meaning.SWEEP_OUT, Meaning.IPO_DEPOSIT, Meaning.IPO_REFUND),
)
# What goes into the book unasked.
ROUTINE: dict[Meaning | None, TradeKind] = {
    **{meaning: TradeKind(meaning.value) for meaning in _SAME_NAME},
    **dict.fromkeys((Meaning.ALLOTMENT, Meaning.FX_BUY), TradeKind.BUY),
    Meaning.FX_SELL: TradeKind.SELL,
}
BY_QUANTITY = (*SHARES_MOVED, TradeKind.SELL_RIGHTS)
NAME_A_STOCK = (*BY_QUANTITY, TradeKind.DIVIDEND)
_DEPOSITS = (TradeKind.IPO_DEPOSIT, TradeKind.IPO_REFUND)
_PLACES = 10**12
_INTEREST_TAXES = (Fraction(154, 1000), Fraction(14, 100))  # A person's, and a company's.
_TAX_ROUNDING = 20  # Two taxes are each cut to ten won.


def trades_of(item: Item, kind: TradeKind, code: str, swept: Iterable[Exact] = ()) -> list[Trade]:
    """`swept` are the amounts that went into sweeps, one of which may be what now comes out."""
    movement = item.movement
    if movement.meaning in EXCHANGES:
        money = Trade(item.contract_id, movement.date, kind, movement.currency, movement.cash)
        return [_priced(money, movement.won)]
    trade = Trade(item.contract_id, movement.date, kind, code, currency=movement.currency)
    if kind not in BY_QUANTITY:
        return _cash_rows(trade, movement, swept)
    movement = movement._replace(gross=movement.gross or movement.quantity * movement.price)
    rows = _deal(trade, movement)
    if movement.meaning is Meaning.ALLOTMENT and kind not in TRANSFERS and not movement.cash:
        rows.append(trade._replace(kind=TradeKind.IPO_REFUND, amount=floor(movement.gross)))
    return rows


def likeness(trade: Trade) -> Hashable:
    """What two exports of one event agree on."""
    if trade.kind in BY_QUANTITY:
        kind = TradeKind.BUY if trade.kind is TradeKind.SUBSCRIBE else trade.kind
        return trade.date, kind, trade.code, trade.quantity, trade.price
    code = trade.code if trade.kind in NAME_A_STOCK else ""
    return trade.date, trade.kind, code, trade.amount, trade.currency or WON


def _deal(trade: Trade, movement: Movement) -> list[Trade]:
    """Won that the shares do not divide become two rows a won apart, which is exact."""
    quantity, gross = movement.quantity, movement.gross
    costs = trade._replace(quantity=quantity, commission=movement.commission, tax=movement.tax)
    if trade.kind in TRANSFERS or not quantity:
        return [costs]
    if trade.currency or quantity.denominator != 1:
        return [_priced(costs, gross)]
    each, dearer = divmod(int(gross), int(quantity))
    rows = [costs._replace(quantity=quantity - dearer, price=each)]
    return [*rows, trade._replace(quantity=dearer, price=each + 1)] if dearer else rows


def _priced(trade: Trade, gross: Exact) -> Trade:
    """Rounded in the account's favour, so that the valuation's own floor takes off the rest."""
    rounded = floor if trade.shares_in > 0 else ceil
    price = Fraction(rounded(Fraction(gross) / trade.quantity * _PLACES), _PLACES)
    return trade._replace(price=whole_if_it_is(price))


def _cash_rows(trade: Trade, movement: Movement, swept: Iterable[Exact]) -> list[Trade]:
    amount, charged = movement.net, movement.commission if trade.kind in _DEPOSITS else 0
    if trade.kind is TradeKind.EXPENSE:
        amount = movement.cash or max(movement.gross, movement.commission + movement.tax)
    if trade.kind is TradeKind.SWEEP_OUT:
        trade = trade._replace(quantity=_principal(movement, swept))
    amount += -charged if trade.kind in PAID_OUT else charged
    rows = [trade._replace(amount=amount), trade._replace(kind=TradeKind.EXPENSE, amount=charged)]
    return [row for row in rows if row.amount > 0]


def _principal(redeemed: Movement, swept: Iterable[Exact]) -> Exact:
    """Its quantity or an earlier sweep, if the tax is that on the rest. Otherwise it is unknown."""
    before_tax = redeemed.net + redeemed.tax
    for principal in () if redeemed.currency else (redeemed.quantity, *swept):
        taxes = ((before_tax - principal) * rate for rate in _INTEREST_TAXES)
        is_taxed_so = any(size(tax - redeemed.tax) <= _TAX_ROUNDING for tax in taxes)
        if 0 < principal <= before_tax and is_taxed_so:
            return principal
    return 0
