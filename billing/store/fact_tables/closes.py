"""The table of closing prices."""

import datetime as dt

from sqlmodel import Field

from billing.store.models import Fact


class PriceRow(Fact, table=True):
    __tablename__ = "prices"
    date: dt.date
    code: str = Field(index=True)
    close: str
