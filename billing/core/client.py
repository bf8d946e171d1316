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
    return "".join("*" if c.isalnum() else c for c in account_number[:-4]) + account_number[-4:]
