"""Values an account by the source that its contract names."""

from collections.abc import Iterable
from datetime import date

from billing.core.errors import Blocked
from billing.core.text import Text
from billing.valuation.account import Account, Source
from billing.valuation.holdings import ledger_of, value_holdings
from billing.valuation.market import Market
from billing.valuation.reported import value_reported
from billing.valuation.result import Valuation


def value_on(account: Account, market: Market, day: date) -> Valuation:
    """The value at the end of `day`."""
    return value_each(account, market, [day])[day]


def value_each(account: Account, market: Market, days: Iterable[date]) -> dict[date, Valuation]:
    """Every day's value, or everything that is missing on any of them."""
    known, missing = value_where_possible(account, market, days)
    if missing:
        raise Blocked(missing)
    return known


def value_where_possible(
    account: Account, market: Market, days: Iterable[date]
) -> tuple[dict[date, Valuation], list[Text]]:
    """The values that can be had, in one pass over the trades, and what blocks the others."""
    ledger = ledger_of(account, market)
    known, missing = {}, []
    for day in sorted(set(days)):
        try:
            if account.source is Source.REPORTED or day == account.stand_in:
                known[day] = value_reported(account, market, day)
            else:
                known[day] = value_holdings(ledger, day)
        except Blocked as blocked:
            missing += blocked.reasons
    return known, missing
