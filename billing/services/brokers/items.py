"""A review item is a statement's record that the book cannot take until a person decides."""

import hashlib
import json
from collections import Counter
from collections.abc import Hashable
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from sqlalchemy import Row

from billing.core.money import Exact, Won, whole_if_it_is
from billing.core.text import Choice, Text
from billing.readers.ledgers.records import Meaning, Movement
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.brokers.lookups import StockNames
from billing.store.tables import review


class Doubt(Choice):
    TRANSFER = "transfer", Text("Transfer to confirm")
    NEAR_FLOW = "near_flow", Text("Entered on another day")
    AFTER_END = "after_end", Text("After the end date")
    UNKNOWN_TYPE = "unknown_type", Text("Unknown transaction type")
    JUDGEMENT = "judgement", Text("Needs a decision")
    UNKNOWN_NAME = "unknown_name", Text("Name with no code")
    CASH = "cash", Text("Cash does not add up")
    FOREIGN = "foreign", Text("Foreign currency")
    CANCELLATION = "cancellation", Text("Cancellation")
    UNCOVERED = "uncovered", Text("Sale not covered")
    FEE = "fee", Text("Fee debit to classify")
    TAX = "tax", Text("Tax not shown")
    MERGER = "merger", Text("Looks like a corporate action")
    ACTION = "action", Text("Corporate action to enter")
    OTHER_LEG = "other_leg", Text("May be a move between own accounts")
    TWIN = "twin", Text("May be entered already")
    DEPOSIT = "deposit", Text("Deposit to match")


class Item(NamedTuple):
    """A ledger row to review.

    `contract_id` is empty for a bank deposit, and `id` is 0 until the item is stored. `twins`
    counts the trades just like an uncovered sale that were known to be other sales. `broker` is
    the profile that read it, and `account` tells the contract's accounts apart. Stock that leaves
    `is_part` of a holding if more stays behind.
    """

    key: str
    contract_id: str
    source: str
    movement: Movement
    doubt: Doubt = Doubt.JUDGEMENT
    id: int = 0
    twins: int = 0
    broker: str = ""
    account: str = ""
    is_part: bool = False

    @property
    def amount(self) -> Won:
        """The won that moved."""
        return self.movement.won if self.movement.currency else int(self.movement.net)

    def is_of_another_account(self, other: "Item") -> bool:
        if self.account and other.account:
            return self.account != other.account
        return bool(self.broker and other.broker) and self.broker != other.broker

    def as_row(self) -> dict[str, str]:
        fields = self.movement._asdict() | {name: getattr(self, name) for name in _BESIDE}
        return {
            "key": self.key,
            "contract_id": self.contract_id,
            "doubt": self.doubt.value,
            "source": self.source,
            "movement": json.dumps(fields, default=str, ensure_ascii=False),
        }


_BESIDE = ("twins", "broker", "account", "is_part")  # Stored with the movement.


class Keys:
    """Keys for one file's records. Equal records are told apart by how many came before."""

    def __init__(self) -> None:
        self._seen: Counter[Hashable] = Counter()

    def next(self, *identity: object) -> str:
        words = tuple(map(str, identity))
        self._seen[words] += 1
        return digest(*words, self._seen[words])


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(list(map(str, parts))).encode()).hexdigest()[:32]


def open_items(reader: BookReader) -> list[Item]:
    """An account manager has only their own clients' items, and no bank deposit."""
    items = list(map(stored_item, review.open_items(reader.connection)))
    if any(item.doubt is Doubt.UNKNOWN_NAME for item in items):
        names = StockNames(reader)
        items = [_with_todays_doubt(item, names) for item in items]
    if reader.manager is None:
        return items
    own = set(reader.select())
    return [item for item in items if item.contract_id in own]


def count_open(office: Office) -> int:
    with office.read() as reader:
        return len(open_items(reader))


def exact(text: str | int) -> Exact:
    return whole_if_it_is(Fraction(text))


def _with_todays_doubt(item: Item, names: StockNames) -> Item:
    """A sale that has its code by now, and still waits, waits for its purchase."""
    unnamed_sale = item.doubt is Doubt.UNKNOWN_NAME and item.movement.meaning is Meaning.SELL
    named = unnamed_sale and names.code_of(item.movement.name)
    return item._replace(doubt=Doubt.UNCOVERED) if named else item


def stored_item(row: Row[Any]) -> Item:
    fields = json.loads(row.movement)
    figures = ("quantity", "price", "gross", "commission", "tax", "cash")
    fields |= {name: exact(fields[name]) for name in figures}
    fields["date"] = date.fromisoformat(fields["date"])
    fields["meaning"] = fields["meaning"] and Meaning(fields["meaning"])
    beside = {name: fields.pop(name) for name in _BESIDE if name in fields}
    about = (row.key, row.contract_id, row.source, Movement(**fields), Doubt(row.doubt), row.id)
    return Item(*about, **beside)
