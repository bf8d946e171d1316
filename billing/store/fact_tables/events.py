"""The tables of what else may happen to a contract."""

import datetime as dt

from billing.store.models import ContractFact, big


class TerminationRow(ContractFact, table=True):
    __tablename__ = "terminations"
    date: dt.date
    reason: str


class ValuationRow(ContractFact, table=True):
    __tablename__ = "valuations"
    date: dt.date
    value: str
    realised_profit: int | None = big()


class AmendmentRow(ContractFact, table=True):
    __tablename__ = "amendments"
    date: dt.date
    base_rate: str
    reason: str


class WaiverRow(ContractFact, table=True):
    __tablename__ = "waivers"
    date: dt.date
    fee: str
    amount: int = big()
    reason: str
    approver: str


class PastBillRow(ContractFact, table=True):
    __tablename__ = "past_bills"
    billed_on: dt.date
    item: str
    billed: int = big()
    ref: str
