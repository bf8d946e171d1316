"""The history of whole account numbers leaving ilim."""

from billing.core.text import Choice, Text
from billing.services.base.office import Office

DISCLOSE = "disclose"


class Disclosure(Choice):
    WORKBOOK = "workbook", Text("The whole book")
    DEBITS = "debits", Text("Debit requests")
    REFUNDS = "refunds", Text("Refund transfers")


def record_disclosure(office: Office, what: Disclosure) -> None:
    """Call it before they are handed over, so that none leaves unrecorded."""
    with office.change() as entry:
        entry.commit(DISCLOSE, {"export": what.value})
