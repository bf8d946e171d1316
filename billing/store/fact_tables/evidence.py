"""The tables that rulebooks price from."""

import datetime as dt

from sqlmodel import Field

from billing.store.models import ContractFact, Fact, big


class QuoteRow(Fact, table=True):
    __tablename__ = "quotes"
    date: dt.date
    code: str = Field(index=True)
    source: str
    price: str


class AgencyRow(Fact, table=True):
    __tablename__ = "agencies"
    agency: str
    approved_from: dt.date
    approved_through: dt.date | None


class ImpairmentRow(Fact, table=True):
    __tablename__ = "impairments"
    code: str
    date: dt.date
    event: str
    note: str


class ResolutionRow(Fact, table=True):
    __tablename__ = "resolutions"
    code: str
    first_day: dt.date
    last_day: dt.date
    fair_price: str
    resolved_on: dt.date
    minutes: str
    grounds: str
    account: str


class OwnRuleRow(Fact, table=True):
    __tablename__ = "rulebooks"
    rulebook: str
    based_on: str
    asset_class: str
    rules: str


class ClaimRow(ContractFact, table=True):
    __tablename__ = "claims"
    date: dt.date
    claim: str
    amount: int = big()
    due_date: dt.date | None
    ref: str
