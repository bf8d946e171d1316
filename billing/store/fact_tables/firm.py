"""The tables of the firm's details and fee policy."""

import datetime as dt

from billing.store.models import Fact


class PolicyRow(Fact, table=True):
    __tablename__ = "policies"
    effective: dt.date
    terms: str
    schedules: str
    clauses: str


class FirmRow(Fact, table=True):
    __tablename__ = "firm"
    name: str
    representative: str
    registration_number: str
    address: str
    phone: str
    bank: str
    bank_account: str
    account_holder: str
    due_days: int
