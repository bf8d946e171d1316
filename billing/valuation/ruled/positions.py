"""Values everything in an account under a rulebook, and says what deserves a second look."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from msgspec import Struct, field

from billing.core.errors import Blocked
from billing.core.money import WON, Exact, decimal, fixed
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.valuation.asset_classes import AssetClass
from billing.valuation.result import Asset, AssetKind, Basis, written_down
from billing.valuation.ruled.closes import after_actions
from billing.valuation.ruled.costs import AMORTISED
from billing.valuation.ruled.currencies import conversion
from billing.valuation.ruled.ledger import RuledLedger
from billing.valuation.ruled.marks import Mark
from billing.valuation.ruled.quotes import agencies

LARGEST_GAP = Fraction(5, 1000)


class Positions(Struct):
    """Priced holdings. `gap` is how much more the amortised holdings are worth at market prices."""

    assets: list[Asset] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)
    gap: Exact = 0

    def gap_warnings(self, total: Exact) -> Iterator[Text]:
        if self.gap and total > 0 and max(self.gap, -self.gap) > total * LARGEST_GAP:
            yield Text(
                "At market prices the account differs from its book value by {gap}%, over the "
                "limit of 0.5%.",
                gap=fixed(Fraction(100 * self.gap) / total),
            )


def positions_of(ledger: RuledLedger, day: date) -> Positions:
    found, missing = Positions(), []
    for code in sorted(code for code, position in ledger.positions.items() if position.quantity):
        try:
            _add_position(found, ledger, code, day)
        except Blocked as blocked:
            missing += blocked.reasons
    for currency, amount in sorted(ledger.foreign_cash.items()):
        try:
            _add_cash(found, ledger, currency, amount, day)
        except Blocked as blocked:
            missing += blocked.reasons
    if missing:
        raise Blocked(missing)
    return found


def _add_position(found: Positions, ledger: RuledLedger, code: str, day: date) -> None:
    market, account, position = ledger.market, ledger.account, ledger.positions[code]
    if market.is_written_down(code, day):
        found.assets.append(written_down(code, market.name_of(code), position.quantity))
        return
    asked, mark, rule = ledger.mark(code, day)
    instrument = asked.instrument
    if instrument.currency != WON:
        mark = after_actions(asked, mark, ledger.gone_ex(code))
    rate, doubts = conversion(market, instrument.currency, account.currency, day)
    size, cost = position.quantity * instrument.unit, position.cost
    if instrument.asset_class == AssetClass.FUTURE and mark.price is not None:
        value, cost = (size * mark.price - cost) * rate, 0
    elif mark.price is not None:
        value = size * mark.price * rate
    elif instrument.currency == account.currency:
        value = cost
    else:
        value = sum(lot.quantity * lot.price for lot in asked.lots) * instrument.unit * rate
    method = mark.method
    if instrument.currency != account.currency:
        method = _converted(method, instrument.currency, rate)
    basis = Basis(instrument.asset_class, method, mark.source, rule)
    held = (asked.name, AssetKind.RULED, position.quantity, mark.price, mark.dated)
    found.assets.append(Asset(code, *held, value, cost, basis))
    found.warnings += (*mark.warnings, *doubts)
    if mark.method is AMORTISED:
        at_market = agencies(asked)
        if isinstance(at_market, Mark) and at_market.price is not None:
            found.gap += size * at_market.price * rate - value
        else:
            unchecked = Text(
                "{name} has no market price to check its book value by.", name=asked.name
            )
            found.warnings.append(unchecked)


def _add_cash(
    found: Positions, ledger: RuledLedger, currency: str, amount: Exact, day: date
) -> None:
    if not amount:
        return
    rate, doubts = conversion(ledger.market, currency, ledger.account.currency, day)
    basis = Basis(AssetClass.CURRENCY.value, Text("At the base exchange rate"))
    value = amount * rate
    found.assets.append(
        Asset(currency, currency, AssetKind.RULED, amount, rate, day, value, value, basis)
    )
    found.warnings += doubts


def _converted(method: Text, currency: str, rate: Exact) -> Text:
    shown = decimal(round(Fraction(rate), 6), grouped=True)
    return arithmetic(
        "{method} ({currency} × {rate})", method=method, currency=currency, rate=shown
    )
