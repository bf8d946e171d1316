"""The tables of pooled funds, their classes and their instructions."""

import datetime as dt

from sqlmodel import Field

from billing.store.models import Fact, big


class FundRow(Fact, table=True):
    __tablename__ = "funds"
    fund_id: str
    name: str
    base_currency: str
    umbrella: str
    business_days: str
    rulebook: str
    category: str
    cut_off: str
    settlement_days: int = big()
    gate_rate: str
    swing_threshold_rate: str
    swing_rate: str
    price_places: int = big()
    share_places: int = big()
    exemption: str
    master: str


class ClassRow(Fact, table=True):
    __tablename__ = "classes"
    fund_id: str
    class_id: str
    currency: str
    launch_date: dt.date
    launch_price: str
    management_rate: str
    distribution_rate: str
    depositary_rate: str
    administration_rate: str
    transfer_agent_tiers: str
    transfer_agent_minimum: str
    sales_charge_rate: str
    redemption_rate: str
    deferred_charges: str
    conversion_rate: str
    minimum_holding: str


class OrderRow(Fact, table=True):
    __tablename__ = "orders"
    fund_id: str = Field(index=True)
    class_id: str
    holder_id: str
    date: dt.date
    kind: str
    amount: str
    shares: str
    to_class: str
    time: str
    in_kind: bool
    ref: str


class FundEventRow(Fact, table=True):
    __tablename__ = "fund_events"
    fund_id: str
    date: dt.date
    action: str
    class_id: str
    target: str
    amount: str
    months: int = big()
    notice_date: dt.date | None
    collateral: str
    ref: str


class IssueRow(Fact, table=True):
    __tablename__ = "issuers"
    code: str
    issuer: str
    issuer_type: str
    issuer_group: str
    listed: bool | None
    in_issue: str
    option_type: str
    strike: str
