"""A client's account: the money and securities that moved through it.

One account runs on across renewed terms. `Account` is that account as one term sees it.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from msgspec import Struct

from billing.core.errors import Blocked
from billing.core.money import WON, Exact, Quoted, Rate, Won, in_clients_favour
from billing.core.records import Compact
from billing.core.text import Choice, Text
from billing.valuation.market import Market
from billing.valuation.ruled.closes import after_actions
from billing.valuation.ruled.currencies import conversion
from billing.valuation.ruled.marks import Lot, Question
from billing.valuation.ruled.pricing import mark_by
from billing.valuation.ruled.rulebooks import rulebook_named


class Flow(Compact, frozen=True):
    """An increase (증액), or a decrease (감액) where the amount is negative."""

    contract_id: str
    date: date
    amount: Won
    ref: str = ""


class TradeKind(Choice):
    BUY = "buy", Text("Buy")
    SELL = "sell", Text("Sell")
    SUBSCRIBE = "subscribe", Text("Subscribe")
    SELL_RIGHTS = "sell_rights", Text("Sell rights")
    TRANSFER_IN = "transfer_in", Text("Transfer in")
    TRANSFER_OUT = "transfer_out", Text("Transfer out")
    DIVIDEND = "dividend", Text("Dividend received")
    INTEREST = "interest", Text("Interest received")
    FEE = "fee", Text("Base fee debited")
    CLOSING_FEE = "closing_fee", Text("Closing fee debited")
    FEE_REFUND = "fee_refund", Text("Fee refunded")
    EXPENSE = "expense", Text("Broker's charge")
    SWEEP_IN = "sweep_in", Text("Into RP, MMF or CMA")
    SWEEP_OUT = "sweep_out", Text("Out of RP, MMF or CMA")
    IPO_DEPOSIT = "ipo_deposit", Text("Subscription deposit")
    IPO_REFUND = "ipo_refund", Text("Deposit refunded or applied")


TRANSFERS = frozenset({TradeKind.TRANSFER_IN, TradeKind.TRANSFER_OUT})
SHARES_MOVED = {
    **dict.fromkeys((TradeKind.BUY, TradeKind.SUBSCRIBE, TradeKind.TRANSFER_IN), 1),
    **dict.fromkeys((TradeKind.SELL, TradeKind.TRANSFER_OUT), -1),
}
# Kinds whose `amount` leaves the account's free cash.
PAID_OUT = frozenset(
    {TradeKind.FEE, TradeKind.CLOSING_FEE, TradeKind.EXPENSE}
    | {TradeKind.SWEEP_IN, TradeKind.IPO_DEPOSIT}
)


class Trade(Compact, frozen=True):
    """A movement of stock or cash. A kind that has no price has a positive `amount` of cash.

    With a `currency`, all its money is in that. A `sweep_out` may give its principal as `quantity`.
    """

    contract_id: str
    date: date
    kind: TradeKind
    code: str = ""
    quantity: Quoted = 0
    price: Quoted = 0
    commission: Quoted = 0
    tax: Quoted = 0
    amount: Quoted = 0
    ref: str = ""
    received_at: str = ""  # HH:MM in Korea, for a foreign trade.
    currency: str = ""

    @property
    def shares_in(self) -> Exact:
        """Negative where they leave."""
        return SHARES_MOVED.get(self.kind, 0) * self.quantity

    @property
    def won(self) -> Won:
        """The amount of a fee's debit or refund, which is always in whole won."""
        return int(self.amount)

    @property
    def debit(self) -> Won:
        """A fee's amount, which is negative for a refund."""
        return -self.won if self.kind is TradeKind.FEE_REFUND else self.won


class ReportedValue(NamedTuple):
    """The custodian's figure at the end of a day, that day's flows included."""

    contract_id: str
    date: date
    value: Won
    realised_profit: Won | None = None


class Source(Choice):
    HOLDINGS = "holdings", Text("Trades and closes")
    REPORTED = "reported", Text("Reported values")


class Restart(NamedTuple):
    """After `day`, each holding's cost is its worth then, and so is that of one of its rights."""

    day: date
    costs: Mapping[str, Exact]
    rights: Mapping[str, Exact]


class Account(Struct, frozen=True):
    """The rows that are valued, in date order.

    Closing fees and their refunds are not among the trades: `billing.fees.paid` sets them apart.
    `base_fee_rows` repeats the term's other fee rows, wherever one of them may be a refund. On the
    day `stand_in`, which only a quote sets, the reported value is used whatever the source.
    """

    source: Source
    dividend_tax_rate: Rate
    deposit: Won
    flows: Sequence[Flow] = ()
    trades: Sequence[Trade] = ()
    reports: Sequence[ReportedValue] = ()
    own_fee_debits: Sequence[Trade] = ()
    earlier_fee_debits: Sequence[Trade] = ()
    earlier_fees: Won = 0
    earlier_terms_end: date = date.min
    rulebook: str = ""
    holder: str = ""
    currency: str = WON
    base_fee_rows: Sequence[Trade] = ()
    restarts: Sequence[Restart] = ()
    stand_in: date | None = None

    def flows_between(self, after: date, through: date, market: Market) -> list[tuple[date, Won]]:
        """Cash flows, and securities moved in or out at that day's close."""
        cash = [(flow.date, flow.amount) for flow in self.flows if after < flow.date <= through]
        moved = [t for t in self.trades if t.kind in TRANSFERS and after < t.date <= through]
        return cash + [(trade.date, transfer_value(trade, self, market)) for trade in moved]

    def fees_payable(self, day: date) -> Won:
        """Earlier terms' closing fees that the account owes and has not paid by `day`."""
        return max(0, self.earlier_fees - debited(self.earlier_fee_debits, day))

    def base_fees(self, day: date) -> Won:
        """Debited in this term less refunded, if there is any refund."""
        return debited(self.base_fee_rows, day) if self.base_fee_rows else 0


def debited(debits: Sequence[Trade], through: date) -> Won:
    """Net of refunds."""
    return sum(row.debit for row in debits if row.date <= through)


def transfer_value(trade: Trade, account: Account, market: Market) -> Won:
    if market.is_written_down(trade.code, trade.date):
        return 0
    if account.rulebook:
        each = _ruled_worth(trade, account, market)
    else:
        each = market.price(trade.code, trade.date).close
    value = in_clients_favour(trade.quantity * each)
    return value if trade.kind is TradeKind.TRANSFER_IN else -value


def _ruled_worth(trade: Trade, account: Account, market: Market) -> Exact:
    """Of a quantity of one. What is valued from its cost takes that from the row's price."""
    day = market.calendar.on_or_before(trade.date)
    instrument = market.instrument(trade.code, day)
    lots = [Lot(trade.date, trade.quantity, trade.price)] if trade.price else []
    rulebook = rulebook_named(account.rulebook, market.evidence.own_rules)
    asked = Question(instrument, lots, market, day, account.holder)
    gone_ex = [each for each in market.actions_of([trade.code]) if each.ex_date <= trade.date]
    mark = after_actions(asked, mark_by(rulebook, asked)[0], gone_ex)
    if mark.price is None and not trade.price:
        reason = Text(
            "{name} is valued at cost, so its transfer on {day} needs a price.",
            name=market.name_of(trade.code),
            day=trade.date,
        )
        raise Blocked([reason])
    rate = conversion(market, instrument.currency, account.currency, day).rate
    return (trade.price if mark.price is None else mark.price) * instrument.unit * rate
