"""Names what caused a correction: facts that changed since the last bill, or a corrected rule."""

import copy
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from operator import attrgetter
from typing import Any

from billing.core.errors import Refused
from billing.core.lines import Invoice, LineKind
from billing.core.money import Exact
from billing.core.text import Text
from billing.fees.bill import Draft
from billing.fees.book import Book, codes_of
from billing.fees.contract import Dossier
from billing.fees.corrected_rules import EDITION, SOME_RULE, rules_behind
from billing.fees.paid import borne_by_account, settling_days
from billing.fees.past_bills import owed_here
from billing.fees.terms.model import Basis
from billing.services.base.book_reader import BookReader
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.facts import Change, Version
from billing.store.tables import invoices
from billing.valuation.account import TRANSFERS, Source, TradeKind

MOST_NAMED = 10
_CORRECTS = attrgetter("corrects")
_KINDS = [
    kind
    for kind in (*kinds.CONTRACT_KINDS, *kinds.MARKET_KINDS, *kinds.RULEBOOK_KINDS)
    if kind not in (*kinds.CLIENT_KINDS, kinds.CLAIMS, kinds.YIELDS)
]
_DATE_FIELDS = ("date", "ex_date", "start_date", "status_date", "first_day", "approved_from")
_BASE_KINDS = (LineKind.BASE_FEE, LineKind.BASE_REFUND)
_NO_BEARING_ON_FEES = ("terms_reason", "client_name", "manager", "custodian", "account_number")


class Causes:
    """Loads the past of a batch's corrected contracts at once. Most batches have none."""

    def __init__(
        self,
        reader: BookReader,
        book: Book,
        drafts: Sequence[Draft],
        issued: Mapping[str, Sequence[Invoice]],
    ) -> None:
        self._reader, self._book, self._issued = reader, book, issued
        self._versions: dict[tuple[str, str], list[Version[Any]]] = defaultdict(list)
        corrected = [d.contract.contract_id for d in drafts if any(map(_CORRECTS, d.lines))]
        numbers = {invoice.number for each in corrected for invoice in issued[each]}
        self._origins = invoices.origins(reader.connection, numbers)
        if corrected:
            self._load(reader.with_relatives(corrected))

    def of(self, draft: Draft) -> list[Text]:
        if not any(map(_CORRECTS, draft.lines)):
            return []
        changed, own = self._facts_behind(draft), draft.contract.contract_id
        if not self._is_under_old_rules(self._issued[own][-1]):
            return changed
        on_closing_fees = any(n.corrects and n.kind not in _BASE_KINDS for n in draft.lines)
        rules = rules_behind(self._book, own) if on_closing_fees or not changed else []
        return [*rules, *changed] or [SOME_RULE]

    def _is_under_old_rules(self, invoice: Invoice) -> bool:
        with suppress(Refused):  # An altered document is for `ilim verify`, and stops no run.
            content = invoices.frozen_data(self._reader.connection, invoice.number)
            return bool(content and json.loads(content)["data"].get("rules", 1) < EDITION)
        return False

    def _facts_behind(self, draft: Draft) -> list[Text]:
        corrected = [line.corrects for line in draft.lines if line.corrects]
        # The last bill put everything right, unless its date stopped short of these lines.
        last = self._issued[draft.contract.contract_id][-1].number
        scope = _Scope(self._book, draft, self._reader.with_relatives([draft.contract.contract_id]))
        found = self._since(last, scope) or self._since(min(corrected), scope)
        if len(found) > MOST_NAMED:
            return [*found[:MOST_NAMED], Text("And {count} more.", count=len(found) - MOST_NAMED)]
        return found

    def _load(self, ids: Sequence[str]) -> None:
        dossiers = [self._book.dossiers[each] for each in ids]
        codes = codes_of(dossiers, self._book.market)
        for kind in _kinds_for(dossiers):
            subjects = ids if kind.subject == "contract_id" else codes
            if kind is kinds.PRICES:
                earliest = min(origin.entry_id for origin in self._origins.values())
                found = facts.revised_prices(self._reader.connection, codes, earliest)
            else:
                found = facts.versions(self._reader.connection, kind, subjects)
            for version in found:
                subject = getattr(version.record, kind.subject) if kind.subject else ""
                self._versions[kind.name, subject].append(version)

    def _since(self, invoice: int, scope: "_Scope") -> list[Text]:
        from billing.services.base.descriptions import describe_change  # It loads every layout.

        entry_id = self._origins[invoice].entry_id
        return [
            describe_change(kind, change, scope.contract_id)
            for kind in scope.kinds
            for subject in scope.subjects(kind)
            for change in facts.changes_since(kind, self._versions[kind.name, subject], entry_id)
            if scope.concerns(kind, change)
        ]


class _Scope:
    """Which facts could have moved a draft's corrected lines."""

    def __init__(self, book: Book, draft: Draft, relatives: Sequence[str]) -> None:
        contract, terms = draft.contract, draft.contract.terms
        lines = [line for line in draft.lines if line.corrects]
        self.contract_id = contract.contract_id
        self._through = max(line.date for line in lines)
        self._relatives = relatives
        self._dossiers = [book.dossiers[each] for each in relatives]
        self.kinds = _kinds_for(self._dossiers)
        self._codes = sorted(codes_of(self._dossiers, book.market))
        self._currencies = {book.market.instrument(c, self._through).currency for c in self._codes}
        self._valued = bool(
            any(line.kind not in _BASE_KINDS for line in lines)
            or terms.base_basis is Basis.NET_ASSETS
            or terms.settle_on_decrease
            or any(dossier.contract.renews for dossier in self._dossiers)
        )
        self._closing_rows = _closing_rows(book, self.contract_id)
        self._prices_used = _prices_used(book, self._dossiers, self.contract_id, self._through)

    def subjects(self, kind: FactTable[Any]) -> Sequence[str]:
        if kind.subject is None:
            return [""]
        return self._relatives if kind.subject == "contract_id" else self._codes

    def concerns(self, kind: FactTable[Any], change: Change[Any]) -> bool:
        if kind is kinds.CONTRACTS and change.before and change.after:
            same = {name: getattr(change.before, name) for name in _NO_BEARING_ON_FEES}
            return bool(change.after._replace(**same) != change.before)
        return any(self._touches(kind, record) for record in change if record)

    def _touches(self, kind: FactTable[Any], record: Any) -> bool:
        if kind is kinds.PRICES:
            return (record.code, record.date) in self._prices_used
        if kind is kinds.TERMINATIONS:
            return bool(record.contract_id == self.contract_id or record.date <= self._through)
        if kind is kinds.TRADES and record.kind is TradeKind.DIVIDEND:
            return self._valued  # It can fix an estimate long after the end date.
        days = (getattr(record, name, None) for name in _DATE_FIELDS)
        if next(filter(None, days), date.min) > self._through:
            return kind is kinds.CONTRACTS and record.contract_id == self.contract_id
        if kind is kinds.PAYMENTS:
            return (record.date, record.amount) in self._closing_rows
        if kind is kinds.TRADES:
            return self._valued or record.kind in TRANSFERS
        if kind is kinds.VALUATIONS:  # Beside holdings, one is only evidence.
            sources = {dossier.contract.terms.valuation_source for dossier in self._dossiers}
            return self._valued and Source.REPORTED in sources
        if kind in kinds.RULEBOOK_KINDS:
            return self._valued and self._is_ours(record)
        return self._valued or kind not in kinds.MARKET_KINDS

    def _is_ours(self, record: Any) -> bool:
        """Not another currency's rate, nor a resolution for another client."""
        if hasattr(record, "currency"):
            return record.currency in self._currencies
        return getattr(record, "account", "") in ("", self.contract_id)


def _kinds_for(dossiers: Sequence[Dossier]) -> list[FactTable[Any]]:
    ruled = any(dossier.contract.terms.rulebook for dossier in dossiers)
    return [kind for kind in _KINDS if ruled or kind not in kinds.RULEBOOK_KINDS]


def _closing_rows(book: Book, contract_id: str) -> set[tuple[date, Exact]]:
    """The payments that could have moved a valuation: those since the first closing fee."""
    terms = [] if book.dossiers[contract_id].withdrawn else book.terms_of_account(contract_id)
    first = min((settling_days(terms, n)[0] for n in range(len(terms))), default=date.max)
    paid = (row for term in terms if borne_by_account(term) for row in term.payments)
    return {(row.date, row.amount) for row in paid if row.date >= first}


def _prices_used(
    book: Book, dossiers: Sequence[Dossier], contract_id: str, through: date
) -> set[tuple[str, date]]:
    """Work the contract out again, and note each close that is read."""
    used: set[tuple[str, date]] = set()
    market = copy.copy(book.market)
    market.closes = {
        code: _Watched(code, book.market.closes.get(code, {}), used)
        for code in codes_of(dossiers, market)
    }
    owed_here(Book(dossiers, market), contract_id, through)
    return used


class _Watched(Mapping[date, Exact]):
    def __init__(
        self, code: str, closes: Mapping[date, Exact], used: set[tuple[str, date]]
    ) -> None:
        self._code, self._closes, self._used = code, closes, used

    def __getitem__(self, day: date) -> Exact:
        self._used.add((self._code, day))
        return self._closes[day]

    def __iter__(self) -> Iterator[date]:
        return iter(self._closes)

    def __len__(self) -> int:
        return len(self._closes)
