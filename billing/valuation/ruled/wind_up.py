"""What moves to another fund when one is wound up: claims, rights and unlisted shares."""

import datetime as dt
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from billing.core.errors import Blocked
from billing.core.money import Exact, Rate, Won, in_clients_favour, percent
from billing.core.period import DAY, DAYS_IN_YEAR, add_months
from billing.core.text import Choice, Text, Value
from billing.core.working import arithmetic
from billing.valuation.account import Account
from billing.valuation.asset_classes import AssetClass
from billing.valuation.holdings import ledger_of, value_holdings
from billing.valuation.market import Action, Market
from billing.valuation.result import AssetKind
from billing.valuation.ruled.rulebooks import Rulebook, rulebook_named

_UNLISTED = (AssetClass.UNLISTED_STOCK, AssetClass.NEW_SHARE, AssetClass.KONEX_STOCK)


class ClaimKind(Choice):
    TAX_REFUND = "tax_refund", Text("Withholding tax to be refunded")
    RECEIVABLE = "receivable", Text("Other receivable")
    PAYABLE = "payable", Text("Payable")


class Claim(NamedTuple):
    """Money still to be received or paid, which arose on `date`."""

    contract_id: str
    date: date
    claim: ClaimKind
    amount: Won
    due_date: dt.date | None = None
    ref: str = ""


class Moved(NamedTuple):
    """A claim's change in value. A payable's figures are negative."""

    what: Value
    amount: Won
    due_date: date | None
    how: Text
    price: Won


def wind_up(account: Account, market: Market, claims: Sequence[Claim], day: date) -> list[Moved]:
    rulebook = rulebook_named(account.rulebook, market.evidence.own_rules)
    eve = value_holdings(ledger_of(account, market), day - DAY)
    moved = [
        Moved(each.name, won, None, Text("At the value of the day before"), won)
        for each in eve.assets
        for won in (in_clients_favour(each.value),)
        if each.kind is AssetKind.RIGHTS
        or (
            each.basis
            and (each.basis.asset_class in _UNLISTED or market.is_offered(each.code, day))
        )
    ]
    dated = list(_to_be_settled(rulebook, account, market, claims, day))
    if undated := [what for what, _, due in dated if due is None]:
        raise Blocked(Text("{what} needs the date on which it is paid.", what=w) for w in undated)
    rate = _rate(rulebook, market, day) if dated else None
    return [*(_transferred(*each, day, rate) for each in dated if rate is not None), *moved]


def _to_be_settled(
    rulebook: Rulebook, account: Account, market: Market, claims: Sequence[Claim], day: date
) -> Iterator[tuple[Value, Won, date | None]]:
    ledger = ledger_of(account, market)
    assets = value_holdings(ledger, day).assets
    for due, asset in zip(
        ledger.dividends, assets[len(assets) - len(ledger.dividends) :], strict=True
    ):
        what = arithmetic("{name}: {kind}", name=asset.name, kind=asset.kind)
        yield what, in_clients_favour(asset.value), _pay_date(rulebook, due.action)
    for claim in claims:
        paid = claim.due_date
        if not paid and rulebook.wind_up_dates and claim.claim is ClaimKind.TAX_REFUND:
            paid = add_months(claim.date.replace(day=10), 2)
        if claim.date <= day < (paid or date.max):
            sign = -1 if claim.claim is ClaimKind.PAYABLE else 1
            yield (
                arithmetic("{kind} ({day})", kind=claim.claim, day=claim.date),
                sign * claim.amount,
                paid,
            )


def _pay_date(rulebook: Rulebook, dividend: Action) -> date | None:
    """The books are taken to close at the end of the ex-date's month."""
    if dividend.pay_date or not rulebook.wind_up_dates:
        return dividend.pay_date
    if dividend.meeting_date:
        return add_months(dividend.meeting_date, 1)
    return add_months(dividend.ex_date.replace(day=1), 5) - DAY


def _rate(rulebook: Rulebook, market: Market, day: date) -> Rate:
    series = rulebook.wind_up_series
    if not series:
        raise Blocked([Text("Rulebook {name} has no rule for a wind-up.", name=rulebook.name)])
    priced_on = market.calendar.on_or_before(day)
    for each in reversed(market.evidence.yields):
        if _plain(each.series) == _plain(series) and priced_on <= each.date <= day:
            return each.annual_rate
    raise Blocked(
        [Text("There is no yield of {series} for {day}. Import it.", series=series, day=priced_on)]
    )


def _plain(series: str) -> str:
    """CD(91일) is stored as CD91 when it comes from KOFIA."""
    return series.translate(dict.fromkeys(map(ord, " ()일")))


def _transferred(what: Value, amount: Won, due: date | None, day: date, rate: Rate) -> Moved:
    """Both rulebooks discount a receivable (할인), and add the interest to a payable (할증)."""
    days = max(0, ((due or day) - day).days)
    growth = 1 + rate * days / DAYS_IN_YEAR
    price: Exact = amount / growth if amount > 0 else amount * growth
    pattern = f"{{amount}} {'÷' if amount > 0 else '×'} (1 + {{rate}} × {{days}} ÷ 365)"
    how = arithmetic(pattern, amount=amount, rate=percent(rate), days=days)
    return Moved(what, amount, due, how, int(price))
