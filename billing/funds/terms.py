"""What a prospectus says of a fund (a portfolio) and of its share classes."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from billing.core.money import Exact, Rate
from billing.core.text import Choice, Text
from billing.fees.terms.model import Bands

NONE = Fraction(0)


class Days(Choice):
    LUXEMBOURG = "luxembourg", Text("Luxembourg bank days")
    KOREA = "korea", Text("Korean bank days")


class Category(Choice):
    DOMESTIC_EQUITY = "domestic_equity", Text("Domestic equity")
    FOREIGN_EQUITY = "foreign_equity", Text("Foreign equity")
    MONEY_MARKET = "money_market", Text("Money market")
    OTHER = "other", Text("Other funds")


class Exemption(Choice):
    NONE = "none", Text("None")
    INDEX = "index", Text("Tracks an index")
    INDEX_ONE_ISSUER = "index_one_issuer", Text("Tracks an index that one issuer dominates")
    SOVEREIGN = "sovereign", Text("May hold one government's debt alone")


class Fund(NamedTuple):
    """A fund's own terms. A feeder invests in its `master`. A `gate_rate` of zero is none."""

    fund_id: str
    name: str = ""
    base_currency: str = "KRW"
    umbrella: str = ""
    business_days: Days | None = None
    rulebook: str = "ucits"
    category: Category = Category.OTHER
    cut_off: str = "16:00"
    settlement_days: int = 5
    gate_rate: Rate = Fraction(1, 10)
    swing_threshold_rate: Rate = NONE
    swing_rate: Rate = NONE
    price_places: int = 2
    share_places: int = 3
    exemption: Exemption = Exemption.NONE
    master: str = ""

    @property
    def days(self) -> Days:
        return self.business_days or (
            Days.KOREA if self.base_currency == "KRW" else Days.LUXEMBOURG
        )


class ShareClass(NamedTuple):
    """Tiers and the transfer agent's yearly minimum are in the fund's base currency."""

    fund_id: str
    class_id: str
    currency: str
    launch_date: date
    launch_price: Exact
    management_rate: Rate
    distribution_rate: Rate = NONE
    depositary_rate: Rate = NONE
    administration_rate: Rate = NONE
    transfer_agent_tiers: Bands = ()
    transfer_agent_minimum: Exact = 0
    sales_charge_rate: Rate = NONE
    redemption_rate: Rate = NONE
    deferred_charges: Bands = ()
    conversion_rate: Rate = NONE
    minimum_holding: Exact = 0
