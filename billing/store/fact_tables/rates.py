"""The tables of exchange rates and yields."""

import datetime as dt

from billing.store.models import Fact, big


class ExchangeRateRow(Fact, table=True):
    __tablename__ = "fx"
    date: dt.date
    currency: str
    rate: str
    per: int = big()


class YieldRow(Fact, table=True):
    __tablename__ = "yields"
    date: dt.date
    series: str
    annual_rate: str
