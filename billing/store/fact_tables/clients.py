"""The tables of clients' details and payments."""

import datetime as dt

from billing.store.models import ContractFact, big


class PaymentRow(ContractFact, table=True):
    __tablename__ = "payments"
    date: dt.date
    kind: str
    amount: int = big()
    invoices: str
    reason: str
    ref: str


class ClientRow(ContractFact, table=True):
    __tablename__ = "clients"
    language: str
    delivery: str
    email: str
    postal_address: str
    pdf_password: str
    strategy: str
    investor_profile: str
    restrictions: str
    phone: str
