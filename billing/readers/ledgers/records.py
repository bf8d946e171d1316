"""What a broker's or bank's file says, before it is set against the book."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum, auto
from typing import NamedTuple

from billing.core.money import Exact, Won


class Meaning(StrEnum):
    """What a transaction type stands for. These are the keys of a profile's `types`."""

    BUY = auto()
    SELL = auto()
    BUY_CASH = auto()  # The cash leg, where a trade is two records.
    SELL_CASH = auto()
    DIVIDEND = auto()
    INTEREST = auto()
    DEPOSIT = auto()
    WITHDRAWAL = auto()
    STOCK_IN = auto()
    STOCK_OUT = auto()
    FEE = auto()
    FEE_REFUND = auto()
    REVIEW = auto()
    IGNORE = auto()


class Movement(NamedTuple):
    """One record of a statement. Figures have no sign, and `meaning` is None if it is unknown.

    `gross` is before costs, and `cash` is what moved. A bank's record has its payer as `name`.
    """

    date: date
    type: str
    meaning: Meaning | None
    name: str = ""
    code: str = ""
    quantity: Exact = 0
    price: Exact = 0
    gross: Exact = 0
    commission: Won = 0
    tax: Won = 0
    cash: Won = 0
    balance: Won = 0
    currency: str = ""
    cancels: bool = False
    row: int = 0


class Holding(NamedTuple):
    name: str
    code: str
    quantity: Exact
    row: int = 0


@dataclass(slots=True)
class Ledger:
    """One account's movements, oldest first. `account` is empty where the file does not say."""

    source: str
    account: str
    settlement_days: int
    lists_tax: bool
    has_cash_legs: bool
    movements: list[Movement] = field(default_factory=list)


@dataclass(slots=True)
class Position:
    """One account at the end of a day. None stands for a part that the file does not cover."""

    source: str
    account: str
    date: date | None
    holdings: list[Holding] | None = None
    cash: Won | None = None


class BankStatement(NamedTuple):
    source: str
    deposits: list[Movement]


@dataclass(slots=True)
class Statements:
    ledgers: list[Ledger] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    banks: list[BankStatement] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.ledgers or self.positions or self.banks)
