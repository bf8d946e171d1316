"""A fund's accounts for its year so far (sections 15 and 18), and its holdings for the trustee."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.core.money import decimal
from billing.core.text import Choice, Text
from billing.funds.figures import CENTS, ZERO, half_up, shown
from billing.funds.records import Change, Charge, Price
from billing.services.base.fund_reader import Run
from billing.services.base.report import Report

_FIRST_MONTH = 9  # The year ends on 31 August.
_FINE = 6
UNPUBLISHED = Text("Provisional: these prices are not published yet, or are being corrected.")


class Total(Choice):
    OPENING = "opening", Text("Net assets at the start")
    CLOSING = "closing", Text("Net assets at the end")
    SHARES = "shares", Text("Number of shares")
    PRICE = "nav_per_share", Text("Price a share")


def accounts_report(run: Run) -> Report:
    """For each class, and then for all: what took its net assets from the start to the end."""
    first = date(run.through.year - (run.through.month < _FIRST_MONTH), _FIRST_MONTH, 1)
    title = Text("Accounts from {first} to {last}", first=first, last=run.through)
    columns = {"class_id": Text("Share class"), "item": Text("Item"), "amount": Text("Amount")}
    report = Report(title, columns | {"currency": Text("Currency")})
    by_class: dict[str, list[Price]] = defaultdict(list)
    for price in run.portfolio.prices:
        by_class[price.class_id].append(price)
    whole: dict[Choice, Fraction] = defaultdict(Fraction)
    fund, base = run.fund, run.fund.base_currency
    for name, prices in sorted(by_class.items()):
        if prices[-1].date < first and not prices[-1].shares:
            continue
        for item, amount in _changes(prices, first).items():
            whole[item] += amount
            if amount or isinstance(item, Total):
                report.rows.append((name, item, shown(amount, CENTS), base))
        last, own = prices[-1], run.portfolio.classes[name].terms.currency
        report.rows.append((name, Total.SHARES, shown(last.shares, fund.share_places), None))
        report.rows.append((name, Total.PRICE, shown(last.worked_out, fund.price_places), own))
    report.rows += (
        (None, item, shown(amount, CENTS), base)
        for item, amount in whole.items()
        if len(by_class) > 1 and (amount or isinstance(item, Total))
    )
    if run.is_provisional:
        report.notes.append(UNPUBLISHED)
    return report


def _changes(prices: list[Price], first: date) -> dict[Choice, Fraction]:
    within = [each for each in prices if each.date >= first]
    opening = next((each.net_assets for each in reversed(prices) if each.date < first), ZERO)
    return {
        Total.OPENING: opening,
        **{kind: sum((p.changes.get(kind, ZERO) for p in within), ZERO) for kind in Change},
        **{kind: -sum((p.charges.get(kind, ZERO) for p in within), ZERO) for kind in Charge},
        Total.CLOSING: prices[-1].net_assets,
    }


def holdings_report(run: Run) -> Report:
    """As they were valued on the last day with a price, before that day's orders."""
    day = run.portfolio.priced_on or run.through
    columns = {"code": Text("Stock code"), "name": Text("Security"), "quantity": Text("Quantity")}
    columns |= {"price": Text("Price"), "price_date": Text("Price date")}
    columns |= {"method": Text("How it is valued"), "value": Text("Valuation")}
    report = Report(Text("Holdings on {day}", day=day), columns)
    if run.trades is None:
        report.notes.append(
            Text("The fund's assets are a reported total, which shows no holdings.")
        )
    elif not run.portfolio.blocked:
        held, cash = run.holdings.latest
        for each in held:
            quantity, price = (
                None if n is None else Decimal(decimal(half_up(n, _FINE)))
                for n in (each.quantity, each.price)
            )
            about = (each.code, each.name, quantity, price, each.dated)
            report.rows.append((*about, each.how, shown(each.value, CENTS)))
        report.rows.append((None, Text("Cash"), *(None,) * 4, shown(cash, CENTS)))
    return report
