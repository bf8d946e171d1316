"""Turns a broker's record into the book's trade rows."""

from billing.receivables.payments import FEE_MOVEMENTS
from billing.services.brokers.items import Item
from billing.valuation.account import TRANSFERS, Trade, TradeKind


def trades_of(item: Item, kind: TradeKind, code: str) -> list[Trade]:
    """A gross that the quantity does not divide becomes two rows a won apart, which is exact."""
    movement, trade = item.movement, Trade(item.contract_id, item.movement.date, kind, code)
    if kind in FEE_MOVEMENTS or kind in (TradeKind.DIVIDEND, TradeKind.INTEREST):
        return [trade._replace(amount=item.amount)] if item.amount else []
    quantity = int(movement.quantity)
    costs = trade._replace(commission=movement.commission, tax=movement.tax)
    if kind in TRANSFERS or not quantity:
        return [costs._replace(quantity=quantity)]
    price, dearer = divmod(int(movement.gross), quantity)
    rows = [costs._replace(quantity=quantity - dearer, price=price)]
    return [*rows, trade._replace(quantity=dearer, price=price + 1)] if dearer else rows
