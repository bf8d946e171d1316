"""Valuation from trades: cash + quantity × close + receivables (Annex 3)."""

from collections.abc import Callable, Iterator
from datetime import date
from math import floor
from operator import attrgetter
from typing import TypeAlias

from billing.core.errors import Blocked
from billing.core.money import WON, Exact, in_clients_favour
from billing.core.text import Text
from billing.valuation.account import Account, Restart
from billing.valuation.asset_classes import AssetClass
from billing.valuation.entitlements import Entitlement
from billing.valuation.ledger import Ledger, Position
from billing.valuation.market import Action, ActionKind, Certainty, Market
from billing.valuation.result import (
    NOT_THE_HOLDING,
    Asset,
    AssetKind,
    Valuation,
    written_down,
)
from billing.valuation.ruled.currencies import conversion
from billing.valuation.ruled.ledger import RuledLedger
from billing.valuation.ruled.positions import Positions, positions_of

AsKnown: TypeAlias = Callable[[Action, date], Action]
_VALUE = attrgetter("value")
_EXPLAINED = (ActionKind.MERGER, ActionKind.SPIN_OFF, ActionKind.WRITE_DOWN)
_AT_THE_CLOSE = AssetKind.STOCK  # Looking a member up is slow, and this one is needed most.


def ledger_of(account: Account, market: Market) -> Ledger:
    return (RuledLedger if account.rulebook else Ledger)(account, market)


def value_holdings(
    ledger: Ledger, day: date, other_cash: Exact = 0, as_known: AsKnown | None = None
) -> Valuation:
    """Move the ledger on to the end of `day` and value it.

    A fund has `other_cash` outside the ledger, and counts each dividend `as_known` on that day.
    """
    account = ledger.account
    priced_on = ledger.market.calendar.on_or_before(day)
    ledger.advance(day, priced_on)

    held = _securities(ledger, priced_on)
    securities = held.assets
    dividends = list(_dividends(ledger, priced_on, as_known))
    cash = ledger.cash(day)
    # Prices may have decimals. What rounding took off the cash joins the securities, so that
    # the valuation is rounded only once.
    parts = (
        cash,
        in_clients_favour(sum(map(_VALUE, securities)) + ledger.trading_cash % 1),
        in_clients_favour(sum(map(_VALUE, dividends))),
        -account.fees_payable(day),
    )
    estimated = _estimated(ledger, dividends) if dividends or ledger.rights else ()
    formula = (
        Text(
            "cash + securities + dividends due − the last term's unpaid fees, at {day} closes",
            day=priced_on,
        )
        if parts[-1]
        else Text("cash + securities + dividends due, at {day} closes", day=priced_on)
    )
    return Valuation(
        day,
        priced_on,
        sum(parts),
        in_clients_favour(ledger.realised),
        formula,
        parts,
        cash,
        (*securities, *dividends),
        estimated,
        (*_reshaped(ledger), *((_ESTIMATE_NOTE,) if estimated else ())),
        tuple(dict.fromkeys([*held.warnings, *held.gap_warnings(sum(parts) + other_cash)])),
        tuple(ledger.applied),
        account.base_fees(day),
    )


def restart_at(account: Account, market: Market, day: date) -> Restart:
    """The account's holdings at that day's closes, as their new cost."""
    assets = value_holdings(ledger_of(account, market), day).assets
    rights = [asset for asset in assets if asset.kind is AssetKind.RIGHTS]
    held = [asset for asset in assets if asset.kind not in NOT_THE_HOLDING]
    # A future's cost is the price that its cash result is counted from, which cannot move.
    held = [a for a in held if market.instrument(a.code, day).asset_class != AssetClass.FUTURE]
    return Restart(day, {a.code: a.value for a in held}, {a.code: a.price or 0 for a in rights})


_ESTIMATE_NOTE = Text(
    "The valuation includes an estimate. If the final figure differs, the fee is worked out "
    "again and the difference is charged or refunded."
)


def _reshaped(ledger: Ledger) -> list[Text]:
    """The term's actions without which its holdings could not be told from its trades."""
    return [
        each.in_words(ledger.market)
        for each in ledger.applied
        if each.action.kind in _EXPLAINED and each.action.ex_date > ledger.account.earlier_terms_end
    ]


def _estimated(ledger: Ledger, dividends: list[Asset]) -> tuple[Action, ...]:
    due = zip(ledger.dividends, dividends, strict=True)
    return (
        *(each.action for each, asset in due if asset.kind is AssetKind.ESTIMATED_DIVIDEND),
        *(each.action for each in ledger.rights if each.action.status is Certainty.ESTIMATE),
    )


def _securities(ledger: Ledger, priced_on: date) -> Positions:
    found = Positions()
    missing = [*ledger.missing, *(oversale.reason for oversale in ledger.oversales)]
    codes: list[str] = []
    if isinstance(ledger, RuledLedger):
        try:
            found = positions_of(ledger, priced_on)
        except Blocked as blocked:
            missing += blocked.reasons
    else:
        codes = sorted(ledger.positions)
    for code in codes:
        if (position := ledger.positions[code]).quantity:
            try:
                found.assets.append(_shares(ledger.market, code, position, priced_on))
            except Blocked as blocked:
                missing += blocked.reasons
    for rights in ledger.rights:
        try:
            found.assets.append(_rights(ledger, rights, priced_on))
        except Blocked as blocked:
            missing += blocked.reasons
    if missing:
        raise Blocked(missing)
    return found


def _shares(market: Market, code: str, position: Position, priced_on: date) -> Asset:
    name, quantity, cost = market.name_of(code), position.quantity, position.cost
    if market.is_written_down(code, priced_on):
        return written_down(code, name, quantity)
    if close := market.close_on(code, priced_on):
        return Asset(code, name, _AT_THE_CLOSE, quantity, close, priced_on, quantity * close, cost)
    if market.is_offered(code, priced_on):
        return Asset(code, name, AssetKind.AT_COST, quantity, None, None, cost, cost)
    dated, _, close = market.price(code, priced_on)
    return Asset(code, name, AssetKind.LAST_CLOSE, quantity, close, dated, quantity * close, cost)


def _rights(ledger: Ledger, rights: Entitlement, priced_on: date) -> Asset:
    code, quantity = rights.action.code, rights.quantity
    price = ledger.market.price(code, priced_on)
    each = max(0, price.close - rights.action.amount)
    name = ledger.market.name_of(code)
    return Asset(code, name, AssetKind.RIGHTS, quantity, each, price.date, quantity * each)


def _dividends(ledger: Ledger, day: date, as_known: AsKnown | None) -> Iterator[Asset]:
    """An estimate gives way to the cash row that will replace it, however late that is dated.

    A buy-out returns the shares' cost, so only what it pays beyond that is taxed.
    """
    market, account = ledger.market, ledger.account

    def rate_of(currency: str) -> Exact:
        is_own = not (currency and account.rulebook)
        return 1 if is_own else conversion(market, currency, account.currency, day).rate

    for due in ledger.dividends:
        code, _, ex_date, amount, _, status, *_ = (
            as_known(due.action, day) if as_known else due.action
        )
        if account.rulebook:
            amount *= rate_of(market.instrument(code, day).currency)
        gross = due.quantity * amount
        net = gross - floor(max(0, gross - due.cost) * account.dividend_tax_rate)
        value = in_clients_favour(net) if account.currency == WON else net
        kind = AssetKind.DIVIDEND
        if status is Certainty.ESTIMATE:
            kind = AssetKind.ESTIMATED_DIVIDEND
            if not as_known and (cash := ledger.cash_to_come(due)):
                kind = AssetKind.RECEIVED_DIVIDEND
                value = in_clients_favour(cash.amount * rate_of(cash.currency))
        price = None if kind is AssetKind.RECEIVED_DIVIDEND or due.cost else amount
        yield Asset(code, market.name_of(code), kind, due.quantity, price, ex_date, value)
