"""What running a fund leaves behind: prices, deals, accruals and payouts."""

import datetime as dt
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from billing.core.text import Choice, Text
from billing.funds.figures import ZERO
from billing.funds.instructions import Order


class Charge(Choice):
    MANAGEMENT = "management", Text("Management fee")
    DISTRIBUTION = "distribution", Text("Distribution fee")
    DEPOSITARY = "depositary", Text("Depositary fee")
    ADMINISTRATION = "administration", Text("Administration fee")
    TRANSFER_AGENT = "transfer_agent", Text("Transfer agent's fee")
    COSTS = "costs", Text("Other costs")


class Change(Choice):
    """What moves a class's net assets, apart from its charges."""

    ISSUED = "issued", Text("Shares issued")
    REDEEMED = "redeemed", Text("Shares redeemed")
    RESULT = "result", Text("Investment result")
    DISTRIBUTED = "distributed", Text("Distributions")
    COMPENSATED = "compensated", Text("Compensation for price errors")
    LEFT_OVER = "left_over", Text("Left by the last holder")


class Price(NamedTuple):
    """A class on a business day. `shares` and `net_assets` are after that day's orders.

    `worked_out` is from today's facts. Orders deal at `dealt_at`, which once published stays.
    """

    date: dt.date
    class_id: str
    worked_out: Fraction
    dealt_at: Fraction
    swung: bool
    shares: Fraction
    net_assets: Fraction
    changes: Mapping[Change, Fraction]
    charges: Mapping[Charge, Fraction]
    charged_on: Fraction
    days: int


class Status(Choice):
    DEALT = "dealt", Text("Dealt")
    GATED = "gated", Text("Dealt in part, under the gate")
    HELD = "held", Text("On hold")
    REJECTED = "rejected", Text("Not accepted")


class Deal(NamedTuple):
    """One class's side of an order. `shares` are negative where they are given up.

    `amount` is what the holder pays or gets, and `charge` what the distributor keeps.
    """

    order: Order
    date: dt.date
    class_id: str
    status: Status
    shares: Fraction = ZERO
    price: Fraction = ZERO
    charge: Fraction = ZERO
    amount: Fraction = ZERO
    settles: dt.date | None = None
    reason: Text | None = None


class Payment(Choice):
    PAID = "paid", Text("Paid out")
    UNCLAIMED = "unclaimed", Text("Not collected")
    LAPSED = "lapsed", Text("Lapsed to the fund")
    REFUSED = "refused", Text("Refused at the floor of EUR 1,250,000")


class Payout(NamedTuple):
    """A holder's part of a distribution, in the class's currency and in the fund's."""

    date: dt.date
    class_id: str
    holder_id: str
    amount: Fraction
    in_base: Fraction
    state: Payment
