"""The classes of asset that the rulebooks know. A firm may name others."""

from fractions import Fraction

from billing.core.money import Exact
from billing.core.text import Choice, Text


class AssetClass(Choice):
    LISTED_STOCK = "listed_stock", Text("Listed shares")
    KONEX_STOCK = "konex_stock", Text("KONEX shares")
    UNLISTED_STOCK = "unlisted_stock", Text("Unlisted shares")
    NEW_SHARE = "new_share", Text("New shares with no price yet")
    MANAGEMENT_STAKE = "management_stake", Text("Management stakes")
    BOND = "bond", Text("Bonds")
    CP = "cp", Text("Commercial paper")
    CD = "cd", Text("Certificates of deposit")
    MONEY_MARKET = "money_market", Text("Money-market holdings")
    ASSET_BACKED = "asset_backed", Text("Asset-backed securities")
    FUTURE = "future", Text("Futures")
    OPTION = "option", Text("Listed options")
    OTC_DERIVATIVE = "otc_derivative", Text("OTC derivatives")
    LINKED = "linked_security", Text("Linked securities")
    LISTED_LINKED = "listed_linked_security", Text("Listed linked securities")
    FUND_UNIT = "fund_unit", Text("Fund units")
    MASTER_FUND_UNIT = "master_fund_unit", Text("Master fund units")
    LISTED_FUND = "listed_fund", Text("Listed funds")
    REAL_ESTATE = "real_estate", Text("Real estate")
    REAL_ASSET = "real_asset", Text("Real assets")
    LOAN = "loan", Text("Loans")
    DEPOSIT = "deposit", Text("Deposits")
    CURRENCY = "currency", Text("Foreign cash")


_C = AssetClass
DEBT = frozenset({_C.BOND, _C.CP, _C.CD, _C.MONEY_MARKET, _C.ASSET_BACKED, _C.LOAN})
DERIVATIVES = frozenset({_C.FUTURE, _C.OPTION, _C.OTC_DERIVATIVE})
UNLISTED_FUNDS = frozenset({_C.FUND_UNIT, _C.MASTER_FUND_UNIT})
# A close × a quantity is the whole story for these, so they need no rulebook.
PRICED_BY_THE_SHARE = frozenset({_C.LISTED_STOCK, _C.KONEX_STOCK, _C.LISTED_FUND, _C.LISTED_LINKED})
KNOWN = {each.value: each for each in AssetClass}


def usual_multiplier(asset_class: str, currency: str) -> Exact:
    """Debt is priced per 10,000 of face, and a Korean fund per 1,000 units."""
    if asset_class in DEBT:
        return Fraction(1, 10_000)
    return Fraction(1, 1000) if asset_class in UNLISTED_FUNDS and currency == "KRW" else 1
