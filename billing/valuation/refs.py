"""What the `ref` of a row from a broker's ledger says of it. These words are stored."""

from billing.valuation.account import Trade

ON_ACCOUNT = "account-"  # Then the tag of one of a contract's several accounts.
REAL_TRANSFER = "transfer-"  # The ledger lists it beside an action's own shares, so it is no echo.


def account_tag(trade: Trade) -> str:
    """Blank where the row does not say."""
    return trade.ref.split("-")[1] if trade.ref.startswith(ON_ACCOUNT) else ""
