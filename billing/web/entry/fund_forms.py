"""The forms of pooled funds. Each asks for all of its table's columns."""

from billing.core.text import Text
from billing.readers.layouts import funds as book
from billing.readers.layouts.book import TRADES, VALUATIONS
from billing.web.entry.controls import Input, form_of

_ACCOUNT = Input("contract_id", hint=Text("The id of the fund or pool"))
_BANDS = (
    Input("deferred_charges", "text", Text("By months held, such as 0: 4%; 12: 3%; 24: 0%"), True),
    Input(
        "transfer_agent_tiers",
        "text",
        Text("By net assets, such as 0: 0.1%; 50,000,000: 0.05%"),
        True,
    ),
)

FUND_FORMS = {
    "orders": form_of(
        Text("Enter an order"),
        Text(
            "For an amount or for shares. "
            "One received after the cut-off deals the next business day."
        ),
        book.ORDERS,
    ),
    "fund_values": form_of(
        Text("Enter a fund's assets"),
        Text("Before accrued class fees, and before that day's orders."),
        VALUATIONS,
        _ACCOUNT,
        omit="realised_profit",
    ),
    "fund_trades": form_of(
        Text("Enter a fund's trade"),
        Text("For a fund that is valued from its holdings."),
        TRADES,
        _ACCOUNT,
    ),
    "fund_events": form_of(
        Text("Enter a fund event"),
        Text("A cost, payment, distribution, suspension, merger or liquidation."),
        book.FUND_EVENTS,
    ),
    "classes": form_of(
        Text("Add a share class"), Text("Fee rates are a year's."), book.CLASSES, *_BANDS
    ),
    "funds": form_of(Text("Set a fund's terms"), Text("A blank takes the usual term."), book.FUNDS),
    "issuers": form_of(
        Text("Enter a security's issuer"), Text("The investment limits need it."), book.ISSUERS
    ),
}
