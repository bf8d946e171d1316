"""The firm that bills, as its documents name it."""

from typing import NamedTuple


class Firm(NamedTuple):
    """The manager's own details. A client has `due_days` from the day of issue to pay."""

    name: str = ""
    representative: str = ""
    registration_number: str = ""
    address: str = ""
    phone: str = ""
    bank: str = ""
    bank_account: str = ""
    account_holder: str = ""
    due_days: int = 14
