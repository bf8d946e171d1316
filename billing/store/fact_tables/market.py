"""The tables of corporate actions, instruments and business days."""

import datetime as dt

from billing.store.models import Fact, big


class ActionRow(Fact, table=True):
    __tablename__ = "actions"
    code: str
    kind: str
    ex_date: dt.date
    amount: str
    ratio: str
    status: str
    pay_date: dt.date | None
    meeting_date: dt.date | None


class InstrumentRow(Fact, table=True):
    __tablename__ = "instruments"
    code: str
    name: str
    asset_class: str
    currency: str
    status: str
    status_date: dt.date | None
    full_name: str
    multiplier: str
    underlying: str
    dividend_gap: str
    coupon_rate: str
    coupon_months: int = big()
    maturity_date: dt.date | None
    clean_price: bool
    closes_early: bool | None


class OverrideRow(Fact, table=True):
    __tablename__ = "calendar"
    date: dt.date
    open: bool
    venue: str
    note: str
