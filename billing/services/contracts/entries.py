"""Enters, corrects or withdraws one typed row. A preview does all of it, and rolls back.

Callers check `permission_for`: on the new fields and, for a correction, on the stored row's too.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.money import Won
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.layouts.book import LAYOUTS, PAYMENTS
from billing.readers.parsing.values import BadValue
from billing.receivables.payments import FEE_MOVEMENTS, Payment, PaymentKind
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.reasons import reason_given
from billing.services.base.roles import Permission
from billing.services.contracts.client_numbers import add_to_client
from billing.services.contracts.effects import Effect, Holder, day_of, effects_of, holders_of
from billing.services.contracts.explanations import file_in, needing
from billing.services.contracts.signed_copies import HandOver, keep_hand_over
from billing.services.facts.form_rows import write_typed
from billing.services.facts.form_text import StoredRow, standing_row
from billing.services.facts.withdrawals import check_withdrawal, void_row
from billing.services.receivables.balances import dealings
from billing.store import kinds
from billing.store.history import Entry

ABOUT_CLIENTS = tuple(kind.name for kind in kinds.CLIENT_KINDS)
_MOVE_NO_FEE = ("payments", *ABOUT_CLIENTS, *(kind.name for kind in kinds.FUND_KINDS))
_SHARED = (*kinds.MARKET_KINDS, *kinds.RULEBOOK_KINDS, *kinds.FUND_KINDS)
_PERMISSIONS = {
    **{kind.name: Permission.OPERATE for kind in _SHARED},
    **dict.fromkeys(("past_bills", "waivers", "payout_shares"), Permission.APPROVE),
    "client_links": Permission.OPERATE,
}
_EXPLAIN_AGAIN = Text("No signed fee explanation has these terms. Add one after saving.")


class Balances(NamedTuple):
    """What the account has been billed and has not paid. It is negative where the firm owes."""

    before: Won
    after: Won


@dataclass(slots=True)
class Preview:
    """What saving a row would do.

    `record` is None for a withdrawal. `holders` are those of a corporate action. `to_explain` is
    set for a new contract that is saved only with a signed fee explanation.
    """

    table: str
    record: Any
    replaced: StoredRow | None
    notices: list[Problem] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)
    balances: Balances | None = None
    holders: list[Holder] = field(default_factory=list)
    to_explain: bool = False

    @property
    def total(self) -> Won:
        return sum(effect.total for effect in self.effects)

    @property
    def digest(self) -> str:
        """Equal for two previews that tell the user the same thing."""
        told = [
            (
                *(e.contract.contract_id, e.contract.terms, e.blocked, [s[:-1] for s in e.shifts]),
                *(flag.key for flag in e.raised),
            )
            for e in self.effects
        ]
        replaced = self.replaced and self.replaced.id
        return hashlib.sha256(
            ascii((told, self.notices, self.balances, replaced)).encode()
        ).hexdigest()


class Saved(NamedTuple):
    """A stored change: the new or withdrawn row, and its history entry."""

    row_id: int
    entry: int
    preview: Preview


class OutOfDate(Refused):
    """The book changed between the preview and the save. `preview` is how things stand now."""

    def __init__(self, preview: Preview) -> None:
        super().__init__(Text("The book has changed since the preview. Check the new figures."))
        self.preview = preview


class NotExplained(Refused):
    """The refusal of a sound contract (see `preview`) whose hand-over is missing or wrong."""

    def __init__(self, preview: Preview, problems: Sequence[Problem]) -> None:
        super().__init__(*problems)
        self.preview = preview


def permission_for(table: str, fields: Mapping[str, str]) -> Permission:
    with suppress(BadValue):
        kind = fields.get("kind", "").strip()
        if table == "payments" and PAYMENTS.column("kind").parse(kind) is PaymentKind.WRITE_OFF:
            return Permission.APPROVE
    return _PERMISSIONS.get(table, Permission.ENTER)


def preview_entry(
    office: Office, table: str, fields: Mapping[str, str] | None, replaces: int | None = None
) -> Preview:
    """`fields` are the table's columns as text. With None, the row `replaces` is withdrawn."""
    with _tried(office, table, fields, replaces) as (_, preview):
        return preview


def save_entry(
    office: Office,
    table: str,
    fields: Mapping[str, str] | None,
    replaces: int | None = None,
    reason: str = "",
    seen: str | None = None,
    hand_over: HandOver | None = None,
    same_client_as: str = "",
) -> Saved:
    """Replacing a row takes a reason. `seen` is the digest of the preview that was agreed to.

    A new contract may be for the `same_client_as` another.
    """
    with _tried(office, table, fields, replaces) as (entry, preview):
        row_id = entry.next_id(kinds.KINDS[table].table) - 1
        action, detail = "enter", dict[str, Any](sources=[f"{table}:{row_id}"])
        if replaces is not None:
            action = "withdraw" if fields is None else "correct"
            detail = {"row": f"{table}:{replaces}", "reason": reason_given(reason)}
            row_id = replaces if fields is None else row_id
        if permission_for(table, fields or {}) is Permission.APPROVE:
            detail["approver"] = office.actor
        if seen is not None and seen != preview.digest:
            raise OutOfDate(preview)
        if preview.to_explain or (hand_over and isinstance(preview.record, Contract)):
            try:
                keep_hand_over(entry, preview.record, hand_over or HandOver(), office.today)
            except Refused as refusal:
                raise NotExplained(preview, refusal.problems) from None
        if same_client_as:
            add_to_client(entry, preview.record.contract_id, same_client_as)
        entry.commit(action, detail)
        return Saved(row_id, entry.id, preview)


@contextmanager
def trial_book(
    office: Office, table: str, fields: Mapping[str, str]
) -> Iterator[tuple[BookReader, Any]]:
    """The book as it would be with this new row, and the row's record. It is rolled back."""
    with _tried(office, table, fields, None) as (entry, preview):
        yield office.reader(entry), preview.record


@contextmanager
def _tried(
    office: Office, table: str, fields: Mapping[str, str] | None, replaces: int | None
) -> Iterator[tuple[Entry, Preview]]:
    if table not in LAYOUTS:
        raise Refused(
            Problem(Text("Give one of: {choices}.", choices=", ".join(LAYOUTS)), found=table)
        )
    if table == kinds.RESOLUTIONS.name:
        raise Refused(Text("A resolution is passed by the valuation committee, not typed in."))
    # The reader starts once the writer has the lock, so it sees the book just without this entry.
    with office.change() as entry, office.database.read() as untouched:
        before = BookReader(untouched, manager=office.manager)
        is_new = replaces is None and fields is not None
        old = None if is_new else standing_row(before, table, replaces or 0)
        record, notices = None, list[Problem]()
        if fields is not None:
            record, old, notices = write_typed(office, entry, before, table, fields, old)
        elif old:
            gone = void_row(entry, table, old.id)
            check_withdrawal(entry, {table: {getattr(gone, "contract_id", "")}})

        after = office.reader(entry)
        records = [each for each in (record, old and old.record) if each]
        through = max(office.today, *map(day_of, records))
        effects = [] if table in _MOVE_NO_FEE else effects_of(before, after, records, through)
        balances = _balances(before, after, records, through)
        holders = holders_of(after, records[0]) if table == "actions" else []
        preview = Preview(table, record, old, notices, effects, balances, holders)
        if isinstance(record, Contract) and old is None:
            preview.to_explain = bool(needing(after, [record]))
        elif isinstance(record, Contract) and old and record.terms != old.record.terms:
            notices += [Problem(_EXPLAIN_AGAIN)] * file_in(after, record.contract_id).lacking
        yield entry, preview


def _balances(
    before: BookReader, after: BookReader, records: Sequence[Any], on: date
) -> Balances | None:
    if not any(isinstance(r, Payment) or getattr(r, "kind", 0) in FEE_MOVEMENTS for r in records):
        return None
    if (ids := [records[0].contract_id])[0] in after.fund_accounts:
        return None
    return Balances._make(
        sum(account.balance(on).amount for account in dealings(reader, ids).values())
        for reader in (before, after)
    )
