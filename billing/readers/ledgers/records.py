"""What a broker's or bank's file says, before it is set against the book."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem
from billing.core.money import Exact, Won
from billing.core.text import Choice, Text


class Meaning(Choice):
    """What a transaction type stands for. These are the keys of a profile's `types`."""

    BUY = "buy", Text("Buy")
    SELL = "sell", Text("Sell")
    BUY_CASH = "buy_cash", Text("A purchase's cash, as a record of its own")
    SELL_CASH = "sell_cash", Text("A sale's cash, as a record of its own")
    DIVIDEND = "dividend", Text("Dividend received")
    INTEREST = "interest", Text("Interest received")
    DEPOSIT = "deposit", Text("The client pays in")
    WITHDRAWAL = "withdrawal", Text("The client takes out")
    STOCK_IN = "stock_in", Text("Transfer in")
    STOCK_OUT = "stock_out", Text("Transfer out")
    FEE = "fee", Text("Our fee is debited")
    FEE_REFUND = "fee_refund", Text("Fee refunded")
    EXPENSE = "expense", Text("Broker's charge")
    SWEEP_IN = "sweep_in", Text("Into RP, MMF or CMA")
    SWEEP_OUT = "sweep_out", Text("Out of RP, MMF or CMA")
    IPO_DEPOSIT = "ipo_deposit", Text("Subscription deposit")
    IPO_REFUND = "ipo_refund", Text("Deposit refunded or applied")
    ALLOTMENT = "allotment", Text("Subscribed shares arrive")
    FX_BUY = "fx_buy", Text("Foreign currency is bought")
    FX_SELL = "fx_sell", Text("Foreign currency is sold")
    ACTION_IN = "action_in", Text("Shares come of a corporate action")
    ACTION_OUT = "action_out", Text("Shares go in a corporate action")
    REVIEW = "review", Text("Ask when it comes")
    IGNORE = "ignore", Text("Moves nothing, so skip it")


_M = Meaning
EXCHANGES = (_M.FX_BUY, _M.FX_SELL)
SOME_CURRENCY = "???"  # A row is foreign, and does not say in what.
# Which way the won go. A meaning that moves only shares has none.
WAY: dict[Meaning | None, int] = {
    **dict.fromkeys((_M.BUY, _M.BUY_CASH, _M.WITHDRAWAL, _M.FEE, _M.EXPENSE), -1),
    **dict.fromkeys((_M.SWEEP_IN, _M.IPO_DEPOSIT, _M.FX_BUY), -1),
    **dict.fromkeys((_M.SELL, _M.SELL_CASH, _M.DEPOSIT, _M.DIVIDEND, _M.INTEREST), 1),
    **dict.fromkeys((_M.FEE_REFUND, _M.SWEEP_OUT, _M.IPO_REFUND, _M.FX_SELL), 1),
}


class Movement(NamedTuple):
    """One record of a statement. Figures have no sign, and `meaning` is None if it is unknown.

    `gross` is before costs, and `cash` is what moved. A bank's record has its payer as `name`.
    With a `currency` they are in that, and `won` is what moved beside them. `balance` is the won
    left afterwards, or 0 where none is printed. `lacks_tax` marks income that may be before tax.
    """

    date: date
    type: str
    meaning: Meaning | None
    name: str = ""
    code: str = ""
    quantity: Exact = 0
    price: Exact = 0
    gross: Exact = 0
    commission: Exact = 0
    tax: Exact = 0
    cash: Exact = 0
    balance: Won = 0
    currency: str = ""
    cancels: bool = False
    row: int = 0
    won: Won = 0
    lacks_tax: bool = False

    @property
    def net(self) -> Exact:
        """The cash that moved. Where the file has no such column, costs come off the gross."""
        costs = self.commission + self.tax
        return self.cash or max(0, self.gross - WAY.get(self.meaning, 1) * costs)


class Holding(NamedTuple):
    name: str
    code: str
    quantity: Exact
    row: int = 0


@dataclass(slots=True)
class Ledger:
    """One account's movements, oldest first. `account` is empty where the file does not say.

    `balances` are the running balance at the end of each day that has one, which a trade moves
    `balance_days` after it is made. A journal `has_day_totals`. `backwards` is the same file from
    its end, where its balances allow both.
    """

    source: str
    broker: str
    account: str
    settlement_days: int
    lists_tax: bool
    has_cash_legs: bool
    movements: list[Movement] = field(default_factory=list)
    balances: dict[date, Won] = field(default_factory=dict)
    balance_days: int = 0
    has_day_totals: bool = False
    backwards: "Ledger | None" = None


@dataclass(slots=True)
class Position:
    """One account at the end of a day. None stands for a part that the file does not cover."""

    source: str
    account: str
    date: date | None
    holdings: list[Holding] | None = None
    cash: Won | None = None


class BankStatement(NamedTuple):
    """`deposits` are oldest first, with their cancellations among them."""

    source: str
    deposits: list[Movement]
    gaps: list[Problem]


@dataclass(slots=True)
class Statements:
    ledgers: list[Ledger] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    banks: list[BankStatement] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.ledgers or self.positions or self.banks)
