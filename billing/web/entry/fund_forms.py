"""The forms of pooled funds. Each asks for all of its table's columns."""

from collections.abc import Iterable

from billing.core.text import Choice, Text
from billing.funds.instructions import EventKind, OrderKind
from billing.funds.limits.positions import IssuerType, Right
from billing.funds.terms import Category, Days, Exemption
from billing.readers.layouts import funds as book
from billing.readers.layouts.book import TRADES, VALUATIONS
from billing.readers.layouts.columns import Column, Layout
from billing.readers.parsing.values import parse_date, parse_yes_no
from billing.valuation.account import TradeKind
from billing.web.entry.controls import YES_NO, Form, Input, simple

_CHOICES: dict[tuple[str, str], Iterable[Choice]] = {
    ("funds", "business_days"): Days,
    ("funds", "category"): Category,
    ("funds", "exemption"): Exemption,
    ("orders", "kind"): OrderKind,
    ("fund_events", "action"): EventKind,
    ("issuers", "issuer_type"): IssuerType,
    ("issuers", "option_type"): Right,
    ("trades", "kind"): TradeKind,
}
_HINTS = {
    "contract_id": Text("The id of the fund or pool"),
    "deferred_charges": Text("By months held, such as 0: 4%; 12: 3%; 24: 0%"),
    "transfer_agent_tiers": Text("By net assets, such as 0: 0.1%; 50,000,000: 0.05%"),
}


def _input(layout: Layout, column: Column) -> Input:
    options = tuple(
        (each.value, each.label) for each in _CHOICES.get((layout.name, column.name), ())
    )
    options = options or (YES_NO if column.parse is parse_yes_no else ())
    if options:
        return Input(
            column.name, "select", options=options if column.required else (("", "–"), *options)
        )
    control = column.parse is parse_date
    return Input(
        column.name, "date" if control else "text", _HINTS.get(column.name), not column.required
    )


def _form(title: Text, lead: Text, layout: Layout) -> Form:
    columns = (each for each in layout.columns if each.name != "realised_profit")
    return simple(title, lead, layout, *(_input(layout, column) for column in columns))


FUND_FORMS = {
    "orders": _form(
        Text("Enter an order"),
        Text(
            "For an amount or for shares. "
            "One received after the cut-off deals the next business day."
        ),
        book.ORDERS,
    ),
    "fund_values": _form(
        Text("Enter a fund's assets"),
        Text("Before accrued class fees, and before that day's orders."),
        VALUATIONS,
    ),
    "fund_trades": _form(
        Text("Enter a fund's trade"), Text("For a fund that is valued from its holdings."), TRADES
    ),
    "fund_events": _form(
        Text("Enter a fund event"),
        Text("A cost, payment, distribution, suspension, merger or liquidation."),
        book.FUND_EVENTS,
    ),
    "classes": _form(Text("Add a share class"), Text("Fee rates are a year's."), book.CLASSES),
    "funds": _form(Text("Set a fund's terms"), Text("A blank takes the usual term."), book.FUNDS),
    "issuers": _form(
        Text("Enter a security's issuer"), Text("The investment limits need it."), book.ISSUERS
    ),
}
