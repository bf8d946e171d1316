"""The part of a statement or report that lists holdings, flows and trades."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from billing.core.money import WON, Exact, Won, to_six_places, whole_if_it_is
from billing.core.period import DAY, Period
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.fees.analysis.movement import cash_moved, money_of
from billing.fees.case import Case
from billing.services.letters.blocks import Block, Heading, Listing, Notes, Paragraph
from billing.services.letters.figures import exact, plain, share, signed
from billing.valuation.account import Trade
from billing.valuation.asset_classes import KNOWN
from billing.valuation.result import DIVIDENDS, Asset, AssetKind, Valuation

_SHARES = set(AssetKind) - {AssetKind.RIGHTS, *DIVIDENDS}


def holdings(case: Case, valuation: Valuation) -> list[Block]:
    heading = Heading(Text("Holdings on {day}", day=valuation.day))
    if valuation.cash is None:
        reported = Text("This account is valued by its custodian, whose statement lists them.")
        return [heading, Paragraph(reported)]
    blocks: list[Block] = [heading, _by_type(case, valuation, valuation.cash)]
    if not valuation.assets:
        return [*blocks, Notes([Text("No securities are held.")])]
    headers = (
        Text("Security"),
        Text("Quantity"),
        Text("Price (won)"),
        Text("Cost (won)"),
        Text("Value (won)"),
        Text("Unrealised (won)"),
    )
    priced = Text(
        "Prices are the closes of {day}. Cost includes commission.", day=valuation.priced_on
    )
    return [
        *blocks,
        Listing(headers, list(map(_row, valuation.assets)), "wnnnng"),
        Notes([] if case.account.rulebook else [priced]),
    ]


def _by_type(case: Case, valuation: Valuation, cash: Won) -> Listing:
    def row(label: Text, value: Exact, cost: Exact | None = None) -> Sequence[Value]:
        paid, gain = ("", "") if cost is None else (plain(cost), signed(value - cost))
        return label, paid, plain(value), gain, share(value, valuation.amount)

    owned: dict[Text, list[Asset]] = defaultdict(list)
    for asset in (asset for asset in valuation.assets if asset.kind in _SHARES):
        owned[_type_of(asset)].append(asset)
    unpaid = [asset for asset in valuation.assets if asset.kind not in _SHARES]
    rights = sum(asset.value for asset in unpaid if asset.kind is AssetKind.RIGHTS)
    others = (
        (Text("Rights"), rights),
        (Text("Dividends due"), sum(asset.value for asset in unpaid) - rights),
        (Text("Unpaid fees of the last term"), -case.account.fees_payable(valuation.day)),
    )
    rows = [
        *(
            row(label, sum(a.value for a in assets), sum(a.cost for a in assets))
            for label, assets in owned.items()
        ),
        *(row(label, value) for label, value in others if value),
        row(Text("Cash"), cash),
        row(Text("Total"), valuation.amount),
    ]
    headers = (
        Text("Asset type"),
        Text("Cost (won)"),
        Text("Value (won)"),
        Text("Unrealised (won)"),
        Text("Weight"),
    )
    return Listing(headers, rows, "wnngn", total=True)


def _type_of(asset: Asset) -> Text:
    if not asset.basis:
        return Text("Shares")
    named = asset.basis.asset_class
    return KNOWN[named].label if named in KNOWN else arithmetic("{name}", name=named)


def _row(asset: Asset) -> Sequence[Value]:
    name: Value = asset.name
    if asset.kind is not AssetKind.STOCK:
        name = arithmetic("{name}\n{how}", name=name, how=asset.how)
    if asset.kind in (AssetKind.LAST_CLOSE, AssetKind.RULED) and asset.dated:
        name = arithmetic("{name} ({day})", name=name, day=asset.dated)
    owned = asset.kind in _SHARES
    return (
        name,
        to_six_places(asset.quantity),
        "" if asset.price is None else exact(asset.price),
        plain(asset.cost) if owned else "",
        plain(asset.value),
        signed(asset.value - asset.cost) if owned else "",
    )


def flow_list(flows: Sequence[tuple[date, Won]]) -> list[Block]:
    rows = [(day, Text("Increase") if won > 0 else Text("Decrease"), won) for day, won in flows]
    listing = Listing((Text("Date"), Text("Kind"), Text("Amount (won)")), rows, "ttn")
    return [Heading(Text("Increases and decreases")), listing] if rows else []


def trade_list(case: Case, trades: Sequence[Trade]) -> list[Block]:
    if not trades:
        return [Heading(Text("Trades")), Paragraph(Text("No trade is on record for this period."))]
    headers = (
        Text("Date"),
        Text("Kind"),
        Text("Security"),
        Text("Quantity"),
        Text("Price (won)"),
        Text("Commission"),
        Text("Tax"),
        Text("Cash (won)"),
    )
    cash = [cash_moved(case, trade) for trade in trades]
    costs = [(money_of(case, t, t.commission), money_of(case, t, t.tax)) for t in trades]
    rows: list[Sequence[Value]] = [
        (
            *(trade.date, trade.kind, _traded(case, trade), to_six_places(trade.quantity) or ""),
            *(exact(trade.price) if trade.price else "", *map(whole_if_it_is, paid), plain(moved)),
        )
        for trade, paid, moved in zip(trades, costs, cash, strict=True)
    ]
    totals = (whole_if_it_is(sum(column)) for column in zip(*costs, strict=True))
    rows.append((Text("Total"), "", "", "", "", *totals, plain(sum(cash))))
    return [Heading(Text("Trades")), Listing(headers, rows, "ttwnnnnn", total=True)]


def _traded(case: Case, trade: Trade) -> str:
    """With a foreign row's own money, since the columns are in won."""
    name = case.market.name_of(trade.code)
    if trade.currency in ("", WON):
        return name
    money = plain(trade.amount or trade.quantity * trade.price)
    return f"{name}\n{trade.currency} {money}".strip()


def action_list(case: Case, valuation: Valuation, period: Period) -> list[Block]:
    since = max(period.start, case.account.earlier_terms_end + DAY)
    lines = [e.in_words(case.market) for e in valuation.applied if e.action.ex_date >= since]
    return [Heading(Text("Corporate actions")), Notes(lines)] if lines else []
