"""The valuation committee's seats, motions and acts, and the corrected prices that it hears of."""

import datetime as dt

from billing.store.models import Sealed, big, table_of


class SeatRow(Sealed, table=True):
    """A seat. The latest row for a user says whether they are `chair`, `member` or neither."""

    __tablename__ = "committee_seats"
    username: str
    seat: str


class MotionRow(Sealed, table=True):
    __tablename__ = "motions"
    rulebook: str
    code: str
    first_day: dt.date
    last_day: dt.date
    fair_price: str
    account: str
    grounds: str


class ActRow(Sealed, table=True):
    """A vote, the decision, a signature or the notice. Its entry says when."""

    __tablename__ = "motion_acts"
    motion_id: int = big(index=True)
    username: str
    name: str
    act: str
    detail: str


class PriceErrorRow(Sealed, table=True):
    """A stored price that its entry replaced or, where `now` is blank, withdrew."""

    __tablename__ = "price_errors"
    table_name: str
    subject: str
    date: dt.date
    was: str
    now: str


class ErrorReviewRow(Sealed, table=True):
    __tablename__ = "price_error_reviews"
    error_entry: int = big(unique=True)
    note: str


SEATS, MOTIONS, ACTS = table_of(SeatRow), table_of(MotionRow), table_of(ActRow)
PRICE_ERRORS, ERROR_REVIEWS = table_of(PriceErrorRow), table_of(ErrorReviewRow)
