"""How a client is written to, and what they have told the firm."""

from typing import NamedTuple

from billing.core.text import Choice, Text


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


def masked(account_number: str) -> str:
    """All but the last four characters hidden, with the hyphens left in place."""
    return "; ".join(
        "".join("*" if c.isalnum() else c for c in each[:-4]) + each[-4:]
        for each in each_account(account_number)
    )


def each_account(account_number: str) -> list[str]:
    """A contract may list several. Its fees are debited from the first."""
    return [each.strip() for each in account_number.split(";")]
