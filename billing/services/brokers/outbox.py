"""Gathers what one file or one decision adds, and writes it through the book's own checks."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.layouts.book import ACTIONS, FLOWS, PAYMENTS, TRADES
from billing.readers.tables import Reading, Rows
from billing.receivables.payments import FEE_MOVEMENTS, Payment
from billing.services.base.office import Office
from billing.services.brokers.items import Doubt, Item, digest
from billing.services.facts.storing import Receipt, Tally, enter
from billing.store import facts, kinds
from billing.store.history import Entry
from billing.store.tables import review
from billing.valuation.account import Flow, Trade
from billing.valuation.market import Action

Fact = Trade | Flow | Payment
_LAYOUTS = {Trade: TRADES, Flow: FLOWS, Payment: PAYMENTS}
SOURCE = "review"  # Names the source of rows that come from an item and not a file.
MATCHED, ENTERED, CANCELLED, MOVED = "matched", "entered", "cancelled", "own_move"
CANCELLED_ELSEWHERE = Text("Another export shows that this was cancelled. It is left out.")


class _Listed(NamedTuple):
    fact: Fact
    row: int
    new: bool = False
    void: bool = False


class Outbox:
    """A `whole_file` keeps the stored items that it lists, and is known if it comes again."""

    def __init__(self, entry: Entry, source: str, *, whole_file: bool = False) -> None:
        self._entry, self.source, self._whole_file = entry, source, whole_file
        self.notices: list[Problem] = []
        self.actions: list[Action] = []
        self.rebooked = 0  # With these, its rows are those of a file from before they were undone.
        self._facts: list[_Listed] = []
        self._items: dict[str, Item] = {}
        self._decisions: dict[str, tuple[str, str]] = {}
        self._stored: dict[str, int] = {}
        self._outcomes: dict[str, str] = {}
        self._claims: Counter[str] = Counter()

    def recall(self, items: Collection[Item], rivals: Iterable[Fact] = ()) -> None:
        """Load what is known of these items, and which of these facts other items stand for."""
        connection, keys = self._entry.connection, [item.key for item in items]
        self._stored |= {r.key: r.id for r in review.having(connection, review.ITEMS, "key", keys)}
        decided = review.having(connection, review.DECISIONS, "key", keys)
        self._outcomes |= {row.key: row.outcome for row in decided}
        claims = {claim_on(fact) for fact in rivals} - self._claims.keys()
        self._claims.update(dict.fromkeys(claims, 0))
        taken = review.having(connection, review.DECISIONS, "claim", claims)
        self._claims.update(row.claim for row in taken)

    def outcome_of(self, item: Item) -> str:
        """Empty while it is undecided."""
        return self._outcomes.get(item.key, "")

    def is_stored(self, item: Item) -> bool:
        return item.key in self._stored

    @property
    def with_news(self) -> set[str]:
        """The contracts to which it brings anything that the book did not have."""
        added = {each.fact.contract_id for each in self._facts if each.new or each.void}
        return added | {i.contract_id for key, i in self._items.items() if key not in self._stored}

    def unclaimed(self, some: Iterable[Any]) -> list[Any]:
        return [f for f, count in Counter(some).items() if count > self._claims[claim_on(f)]]

    def add(self, fact: Fact, row: int) -> None:
        self._facts.append(_Listed(fact, row, new=True))

    def repeat(self, fact: Fact, row: int) -> None:
        """The file lists a stored fact, which then stays while either import stands."""
        self._facts.append(_Listed(fact, row))

    def void(self, fact: Fact, row: int) -> None:
        self._facts.append(_Listed(fact, row, void=True))

    def ask(self, item: Item, doubt: Doubt) -> None:
        self._items[item.key] = item._replace(doubt=doubt)

    def ask_to_undo(self, item: Item) -> None:
        """It is cancelled, but a person has entered or confirmed it."""
        reversal = item._replace(key=f"{item.key}-x", movement=item.movement._replace(cancels=True))
        self.recall([reversal])
        self.ask(reversal, Doubt.CANCELLATION)

    def decide(self, item: Item, outcome: str, fact: Fact | None = None) -> None:
        claim = claim_on(fact) if fact else ""
        self._claims[claim] += 1
        self._decisions[item.key] = outcome, claim
        self._outcomes[item.key] = outcome

    def remark(self, text: Text, item: Item | None = None) -> None:
        self.notices.append(Problem(text, self.source, item.movement.row if item else None))

    def write(self, office: Office) -> Receipt:
        # A file's trades are all listed each time. What a decision brings is listed only once.
        routine = [each for each in self._facts if _is_routine(each.fact)]
        decided = [each for each in self._facts if not _is_routine(each.fact)]
        sheets = [self._rows(Trade, routine), *(self._rows(kind, decided) for kind in _LAYOUTS)]
        if self._whole_file:
            sheets[0].fingerprint = _fingerprint(sheets[0], self.rebooked)
        numbers = array("l", [1] * len(self.actions))
        sheets.append(Rows(ACTIONS, self.source, records=[*self.actions], numbers=numbers))
        tables = [rows for rows in sheets if rows.records]
        receipt = Receipt(notices=self.notices)
        if tables:
            receipt = enter(office, self._entry, Reading(tables, notices=self.notices))
        new = [item for key, item in self._items.items() if key not in self._stored]
        repeated = [self._stored[key] for key in self._items if key in self._stored]
        repeated = repeated if self._whole_file else []
        review.add(self._entry, review.ITEMS, self.source, [i.as_row() for i in new], repeated)
        decisions = [{"key": k, "outcome": o, "claim": c} for k, (o, c) in self._decisions.items()]
        review.add(self._entry, review.DECISIONS, self.source, decisions)
        if self._whole_file and self._items:
            asked = sum(item.key not in self._outcomes for item in new)
            skipped = len(self._items) - asked
            receipt.tallies.append(
                Tally(self.source, str(review.ITEMS.name), asked, skipped=skipped)
            )
        return receipt

    def _rows(self, kind: type[Any], among: list[_Listed]) -> Rows:
        """Equal rows with no `ref` count by their place in a sheet, so the stored ones go first."""
        rows = Rows(_LAYOUTS[kind], self.source)
        listed = [each for each in among if type(each.fact) is kind]
        changing = {each.fact for each in listed if (each.new or each.void) and not each.fact.ref}
        ids = {fact.contract_id for fact in changing}
        stored = facts.current(self._entry.connection, kinds.KINDS[rows.layout.name], ids)
        unlisted: dict[Fact, int] = defaultdict(int, Counter(f for f in stored if f in changing))
        for each in listed:
            unlisted[each.fact] -= not each.new
        for each in sorted(listed, key=lambda each: each.void):
            copies = 1 + max(0, unlisted.pop(each.fact, 0))
            rows.records += [each.fact] * copies
            rows.numbers.extend([each.row] * copies)
            if each.void:
                rows.voids.add(len(rows.records) - 1)
        return rows


def _is_routine(fact: Fact) -> bool:
    return isinstance(fact, Trade) and fact.kind not in FEE_MOVEMENTS


def claim_on(fact: Fact) -> str:
    """It is stored, so a field that was added later counts only where it is filled."""
    return digest(type(fact).__name__, *(fact[:-1] if _lacks_a_currency(fact) else fact))


def _fingerprint(trades: Rows, rebooked: int) -> str:
    """Stored too."""
    shown = (repr(each).replace(", currency='')", ")") for each in sorted(trades.records))
    return digest(*shown, len(trades.voids), *["rebooked"] * rebooked)


def _lacks_a_currency(fact: Fact) -> bool:
    return isinstance(fact, Trade) and not fact.currency
