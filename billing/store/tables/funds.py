"""The tables of pooled funds: their published prices and their fee invoices."""

import datetime as dt

from sqlmodel import Field

from billing.store.models import Sealed, big, table_of


class PublishedRow(Sealed, table=True):
    """Orders deal at a day's first row. A later one corrects it, for a `reason`.

    On a day that is not `gate_decided`, the gate closed by itself and measured value.
    """

    __tablename__ = "fund_prices"
    fund_id: str = Field(index=True)
    class_id: str
    date: dt.date
    price: str
    reason: str
    gate_decided: bool


class FundFeeRow(Sealed, table=True):
    """A line of a fund's fee invoice. Invoices are numbered in one series, with no gap."""

    __tablename__ = "fund_fees"
    number: int = big()
    fund_id: str
    month: str
    class_id: str
    charge: str
    amount: str


PUBLISHED, FUND_FEES = table_of(PublishedRow), table_of(FundFeeRow)
