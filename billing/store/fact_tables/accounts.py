"""The tables of contracts, and of the money and securities that move through them."""

import datetime as dt

from billing.store.models import ContractFact, big


class ContractRow(ContractFact, table=True):
    __tablename__ = "contracts"
    client_name: str
    start_date: dt.date
    maturity_date: dt.date
    initial_amount: int | None = big()
    terms: str
    renews: str
    household: str
    manager: str
    custodian: str
    account_number: str
    policy_date: dt.date | None
    terms_reason: str
    billed_through: dt.date | None


class FlowRow(ContractFact, table=True):
    __tablename__ = "flows"
    date: dt.date
    amount: int = big()
    ref: str


class TradeRow(ContractFact, table=True):
    __tablename__ = "trades"
    date: dt.date
    kind: str
    code: str
    quantity: int = big()
    price: str
    commission: int = big()
    tax: int = big()
    amount: int = big()
    ref: str
    received_at: str
