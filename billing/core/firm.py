"""The firm that bills, as its documents name it."""

from typing import NamedTuple


class Firm(NamedTuple):
    """`due_days` is how long a client has to pay, from the day of issue."""

    name: str = ""
    representative: str = ""
    registration_number: str = ""
    address: str = ""
    phone: str = ""
    bank: str = ""
    bank_account: str = ""
    account_holder: str = ""
    due_days: int = 14
