"""What holders ask of a fund, and what its manager decides."""

import datetime as dt
from typing import NamedTuple

from billing.core.money import Exact
from billing.core.text import Choice, Text


class OrderKind(Choice):
    SUBSCRIBE = "subscribe", Text("Subscription")
    REDEEM = "redeem", Text("Redemption")
    CONVERT = "convert", Text("Conversion")
    TRANSFER = "transfer", Text("Transfer to another holder")


class Order(NamedTuple):
    """An order for `shares`, or an `amount` in the class's currency, received at `time`."""

    fund_id: str
    class_id: str
    holder_id: str
    date: dt.date
    kind: OrderKind
    amount: Exact = 0
    shares: Exact = 0
    to_class: str = ""
    time: str = ""
    in_kind: bool = False
    ref: str = ""
    to_holder: str = ""


class EventKind(Choice):
    COST = "cost", Text("Cost incurred")
    PAID = "paid", Text("Fees or costs paid")
    DISTRIBUTION = "distribution", Text("Distribution")
    UNCLAIMED = "unclaimed", Text("Distribution not collected")
    CLAIMED = "claimed", Text("Distribution collected late")
    SUSPEND = "suspend", Text("Dealing suspended")
    RESUME = "resume", Text("Dealing resumed")
    BAR = "bar", Text("Holder barred")
    UNBAR = "unbar", Text("Bar lifted")
    POOL_IN = "pool_in", Text("Paid into a pool")
    POOL_OUT = "pool_out", Text("Taken out of a pool")
    LIQUIDATE = "liquidate", Text("Liquidation")
    MERGE = "merge", Text("Merger")
    PLEDGE = "pledge", Text("Quantity pledged")
    LEND = "lend", Text("Quantity on loan")
    GATE = "gate", Text("Redemptions gated for the day")
    SPLIT = "split", Text("Class split")
    COMPENSATE = "compensate", Text("Compensation paid to a holder")
    RECOVER = "recover", Text("Compensation paid into the fund")


class Event(NamedTuple):
    """A dated fact of a class, or else its fund. `target` is a holder, pool, class or security."""

    fund_id: str
    date: dt.date
    action: EventKind
    class_id: str = ""
    target: str = ""
    amount: Exact = 0
    months: int = 0
    notice_date: dt.date | None = None
    collateral: Exact = 0
    ref: str = ""
