"""What the firm keeps about a client. Each record is entered under one of their contracts."""

from datetime import date
from typing import Any, NamedTuple

from billing.core.text import Choice, Text

# The columns that are stored sealed, and never shown whole or put in an address.
SECRETS = ("account_number", "pdf_password", "refund_account")
# What follows the client across their contracts. The other details belong to one account.
CONTACT = ("language", "delivery", "email", "postal_address", "pdf_password", "phone")


class ClientLanguage(Choice):
    KOREAN = "ko", Text("Korean")
    ENGLISH = "en", Text("English")


class Delivery(Choice):
    POST = "post", Text("By post")
    EMAIL = "email", Text("By e-mail")


class ClientDetails(NamedTuple):
    """Documents go by post unless the client chose e-mail. `pdf_password` is stored sealed."""

    contract_id: str
    language: ClientLanguage = ClientLanguage.KOREAN
    delivery: Delivery = Delivery.POST
    email: str = ""
    postal_address: str = ""
    pdf_password: str = ""
    strategy: str = ""
    investor_profile: str = ""
    restrictions: str = ""
    phone: str = ""

    @property
    def contact(self) -> dict[str, Any]:
        """Nothing, for a row that says none of it."""
        given = {name: getattr(self, name) for name in CONTACT}
        return given if given.items() - self._field_defaults.items() else {}


class ClientLink(NamedTuple):
    """Contracts with one `client_id` are one client's."""

    contract_id: str
    client_id: str


class ClientNote(NamedTuple):
    contract_id: str
    date: date
    client_note: str
    ref: str = ""


class RefundAccount(NamedTuple):
    """Where a client who pays by transfer is paid back. The number is stored sealed."""

    contract_id: str
    refund_bank: str
    refund_account: str
    refund_holder: str = ""


class TaxDetails(NamedTuple):
    """A business as a tax invoice names it, in ten digits. A blank name is the client's own."""

    contract_id: str
    business_number: str
    business_name: str = ""
    representative: str = ""
    branch_number: str = ""
    business_address: str = ""
    business_type: str = ""
    business_item: str = ""
    tax_email: str = ""


def hyphenated(business_number: str) -> str:
    return "-".join((business_number[:3], business_number[3:5], business_number[5:]))


def masked(account_number: str) -> str:
    """All but the last four characters hidden, with the hyphens left in place."""
    return "; ".join(
        "".join("*" if c.isalnum() else c for c in each[:-4]) + each[-4:]
        for each in each_account(account_number)
    )


def each_account(account_number: str) -> list[str]:
    """A contract may list several. Its fees are debited from the first."""
    return [each.strip() for each in account_number.split(";")]
