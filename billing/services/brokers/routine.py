"""Enters one contract's routine records, such as trades and income, unless the book has them."""

from collections.abc import Collection, Iterable

from billing.core.text import Text
from billing.readers.ledgers.records import EXCHANGES, Meaning
from billing.services.brokers.entered import on_account
from billing.services.brokers.held import Held
from billing.services.brokers.items import Doubt, Item
from billing.services.brokers.outbox import ENTERED, Outbox
from billing.services.brokers.overlaps import Overlap, overlaps
from billing.services.brokers.subscriptions import (
    Arrivals,
    applying,
    paid_with,
    rights_issue,
    subscribed,
)
from billing.services.brokers.trade_rows import NAME_A_STOCK, ROUTINE, likeness, trades_of
from billing.valuation.account import Trade, TradeKind
from billing.valuation.market import Action


class Routine:
    """Call `take` for each record in order, then `settle_overlaps`, and then `enter`."""

    def __init__(self, held: Held, outbox: Outbox) -> None:
        self._held, self._entered, self._outbox = held, held.entered, outbox
        self._swept = [trade.amount for trade in held.trades if trade.kind is TradeKind.SWEEP_IN]
        self._new: dict[str, tuple[Item, list[Trade]]] = {}
        self._totals: set[str] = set()
        self._unnumbered: list[Item] = []
        self._arrivals = Arrivals()

    @property
    def new_rows(self) -> list[Trade]:
        return [row for _, rows in self._new.values() for row in rows]

    def priced(self, shares: Item) -> Item | None:
        """An allotment with no price of its own, at that of its subscription."""
        issue = self._issue(shares) if shares.movement.quantity else None
        for paid in subscribed(issue, self._of_its_account(shares))[-1:] if issue else ():
            return shares._replace(movement=shares.movement._replace(price=paid.price))
        return None

    def take(self, item: Item, *, is_total: bool = False) -> None:
        """A record `is_total` of its day's fills so far."""
        movement, outbox = item.movement, self._outbox
        needs_a_code = (
            ROUTINE[movement.meaning] in NAME_A_STOCK and movement.meaning not in EXCHANGES
        )
        if needs_a_code and not self._held.code_of(movement):
            outbox.ask(item, Doubt.UNKNOWN_NAME)
            return
        rows = self._with_rights(item)
        if rows is None:
            outbox.ask(item, Doubt.JUDGEMENT)
        elif is_total and not all(map(self._entered.find, rows)):
            self._totals.add(item.key)
            self._new[item.key] = item, rows
        else:
            new = [row for row in rows if not self._is_entered(row, item)]
            self._swept += (row.amount for row in new if row.kind is TradeKind.SWEEP_IN)
            self._new[item.key] = item, new
            if rows and not new and self._held.lists_several and not item.account:
                self._unnumbered.append(item)

    def expect_cancelled(self, items: Iterable[Item]) -> None:
        routine = (item for item in items if item.movement.meaning in ROUTINE)
        self._entered.expect_cancelled(row for item in routine for row in self._rows_of(item))

    def cancel(self, item: Item) -> None:
        is_deposit = item.movement.meaning is Meaning.IPO_DEPOSIT
        for trade in (self._with_rights(item) if is_deposit else None) or self._rows_of(item):
            if stored := self._entered.take(trade):
                self._held.trades.remove(stored)
                self._outbox.void(stored, item.movement.row)

    def settle_overlaps(self) -> None:
        """What only looks new, because another export has it in another form."""
        for item, rows in [*self._new.values()]:
            if rows and item.movement.lacks_tax:
                if stored := self._entered.take_after_tax(rows[0]):
                    self._outbox.repeat(stored, item.movement.row)
                    rows.clear()
                else:
                    self._ask(item, Doubt.TAX)
        for overlap in [*overlaps(self._new.values(), self._entered)]:
            self._settle(overlap)
        for item in self._arrivals.too_few:
            self._ask(item, Doubt.JUDGEMENT)
        self._doubt_unnumbered()

    def enter(self, uncovered: Collection[int]) -> None:
        """A sale of more than is held waits in review, so that the rest of the file can go in."""
        outbox = self._outbox
        added: list[Trade] = []
        for item, trades in self._new.values():
            if any(id(trade) in uncovered for trade in trades):
                alike = (t for t in self._held.trades + added if likeness(t) == likeness(trades[0]))
                twins = sum(self._held.may_be(item, trade) for trade in alike)
                outbox.ask(item._replace(twins=twins), Doubt.UNCOVERED)
                continue
            added += trades
            for trade in trades:
                outbox.add(self._entered.with_free_ref(trade), item.movement.row)
            if outbox.is_stored(item):
                outbox.decide(item, ENTERED)

    def _ask(self, item: Item, doubt: Doubt) -> None:
        self._new.pop(item.key, None)
        self._outbox.ask(item, doubt)

    def _is_entered(self, trade: Trade, item: Item) -> bool:
        movement, outbox = item.movement, self._outbox
        stored = self._entered.take(trade, item.twins)
        if not stored and trade.amount and movement.tax:
            stored = self._entered.take_before_tax(trade, movement.gross)
        if not stored:
            return False
        outbox.repeat(stored, movement.row)
        if (costs := stored.commission + stored.tax) != trade.commission + trade.tax:
            kept = Text("Already entered with costs of {costs} won, which stand.", costs=costs)
            outbox.remark(kept, item)
        elif stored.amount != trade.amount:
            before_tax = Text(
                "Already entered as {entered}, which is before tax. Correct it to {amount}.",
                entered=stored.amount,
                amount=trade.amount,
            )
            outbox.remark(before_tax, item)
        return True

    def _settle(self, overlap: Overlap) -> None:
        first, outbox = overlap.items[0], self._outbox
        is_total, repeated = first.key in self._totals, set(map(id, overlap.repeated))
        is_its_own = not self._held.lists_several or (
            first.account and all(map(self._entered.account_of, overlap.stored))
        )
        if repeated and (not is_total or len(repeated) == len(overlap.new)):
            for item in overlap.items:
                rows = self._new[item.key][1]
                rows[:] = (row for row in rows if id(row) not in repeated)
                if not rows and self._held.lists_several and not item.account:
                    self._unnumbered.append(item)
        elif not is_total:
            return
        elif is_its_own and (rest := overlap.rest):
            item = first._replace(movement=rest)
            self._new[item.key] = item, self._rows_of(item)
        elif is_its_own and overlap.is_outdated:
            for item in overlap.items:
                self._new[item.key][1].clear()
            outbox.remark(Text("The book has more of that day's fills, which stand."), first)
            return
        else:
            for item in overlap.items:
                self._ask(item, Doubt.TWIN)
            return
        for stored in overlap.stored:
            outbox.repeat(stored, 0)

    def _doubt_unnumbered(self) -> None:
        """With no account number, an equal row may be another account's."""
        if self._unnumbered and self.new_rows:
            twins = [item._replace(key=f"{item.key}-twin") for item in self._unnumbered]
            self._outbox.recall(twins)
            for twin in twins:
                self._outbox.ask(twin, Doubt.TWIN)
        elif self._unnumbered:
            unnumbered = Text(
                "The file names no account, so its records are taken for those that are entered. "
                "If it is another account's, put that number above its header."
            )
            self._outbox.remark(unnumbered)

    def _rows_of(self, item: Item) -> list[Trade]:
        movement = item.movement
        kind = ROUTINE[movement.meaning]
        code = self._held.code_of(movement) if kind in NAME_A_STOCK else ""
        if movement.meaning is Meaning.ALLOTMENT and self._issue(item):
            kind = TradeKind.SUBSCRIBE
        return self._tagged(trades_of(item, kind, code, self._swept), item)

    def _tagged(self, rows: list[Trade], item: Item) -> list[Trade]:
        return on_account(rows, item) if self._held.tag_of(item) else rows

    def _issue(self, item: Item) -> Action | None:
        movement = item.movement
        if movement.meaning in (Meaning.ALLOTMENT, Meaning.IPO_DEPOSIT) and not movement.currency:
            return rights_issue(self._held.market, self._held.code_of(movement), movement.date)
        return None

    def _of_its_account(self, item: Item) -> list[Trade]:
        return [row for row in self._held.trades + self.new_rows if self._held.may_be(item, row)]

    def _with_rights(self, item: Item) -> list[Trade] | None:
        """Its rows, where a rights issue's payment subscribes. None if its price is unclear."""
        if not (issue := self._issue(item)):
            return self._rows_of(item)
        if item.movement.meaning is Meaning.ALLOTMENT:
            rest = self._arrivals.unpaid(item, issue, self._of_its_account(item))
            return self._rows_of(item._replace(movement=rest)) if rest.quantity else []
        if not (rows := self._rows_of(item)):
            return rows
        deposit, stored = (
            rows[0],
            [row for row in self._held.trades if self._held.may_be(item, row)],
        )
        applied_on = {
            t.date for t in stored if (t.kind, t.code) == (TradeKind.IPO_REFUND, issue.code)
        }
        for paid in filter(self._entered.is_left, subscribed(issue, stored)):
            if paid.date == deposit.date:
                return self._tagged([*rows, paid, applying(deposit, paid)], item)
            if paid.date not in applied_on:  # It was typed in.
                return self._tagged([*rows, applying(deposit, paid)], item)
        if self._entered.find(deposit):  # Its shares are subscribed for as they arrive.
            return rows
        ledger = self._held.ledger(self.new_rows)
        ledger.advance(deposit.date, deposit.date)
        if not (rights := sum(each.quantity for each in ledger.rights if each.action == issue)):
            return rows
        if not (new := paid_with(deposit, item.movement, issue, rights)):
            return None
        return self._tagged([*rows, new, applying(deposit, new)], item)
