"""The left navigation. A link shows only to those who may follow it."""

from typing import NamedTuple

from billing.core.text import Text
from billing.services.base.roles import Permission


class Link(NamedTuple):
    path: str
    label: Text
    permission: Permission = Permission.READ


NAVIGATION = {
    Text("Daily work"): (
        Link("/", Text("Today")),
        Link("/contracts", Text("Clients and contracts")),
        Link("/funds", Text("Funds"), Permission.READ_FIRM),
        Link("/calculator", Text("Fee calculator")),
    ),
    Text("Bills"): (
        Link("/import", Text("Import files"), Permission.OPERATE),
        Link("/month-end", Text("Month end")),
        Link("/review", Text("Review and reconcile")),
        Link("/invoices", Text("Invoices")),
        Link("/statements", Text("Statements")),
        Link("/receivables", Text("Receivables")),
        Link("/delivery", Text("Sending to clients")),
        Link("/reports", Text("Reports"), Permission.READ_FIRM),
        Link("/audit", Text("Audit of past bills"), Permission.OPERATE),
    ),
    Text("The firm"): (
        Link("/market", Text("Market data")),
        Link("/committee", Text("Valuation committee"), Permission.READ_FIRM),
        Link("/calendar", Text("Calendar")),
        Link("/policy", Text("Fee policy")),
        Link("/compliance", Text("Equal treatment and records"), Permission.READ_FIRM),
        Link("/history", Text("History"), Permission.READ_FIRM),
        Link("/users", Text("Users"), Permission.READ_FIRM),
        Link("/settings", Text("Settings"), Permission.ADMINISTER),
    ),
}
