"""Stores the holdings and cash that a broker states, in a balance file or in a ledger."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import TypeAlias

from billing.core.errors import Problem, Refused
from billing.core.money import Won
from billing.core.text import Text
from billing.fees.contract import Dossier
from billing.readers.ledgers.records import Ledger, Movement, Position
from billing.services.base.book_reader import BookReader
from billing.services.brokers.items import Doubt, Item, digest
from billing.services.brokers.lookups import Owned, StockNames, plain_name, term_on
from billing.services.brokers.outbox import Outbox
from billing.services.brokers.stated import account_cell
from billing.services.facts.storing import Tally
from billing.store.history import Entry
from billing.store.tables import review
from billing.valuation.account import Source

_COLUMNS = ("contract_id", "date", "holdings", "cash", "account", "settlement_days")
_Row: TypeAlias = tuple[str, str, str | None, Won | None, str, int | None]


def take_positions(
    entry: Entry,
    reader: BookReader,
    outbox: Outbox,
    positions: Sequence[tuple[Position, Owned]],
    today: date,
) -> Tally:
    """One sheet's positions, each dated and with the contracts that ran on its account."""
    names, rows, unnamed = StockNames(reader), list[_Row](), []
    for position, owned in positions:
        day = position.date or today
        if day > today:
            reason = Text("A balance cannot be dated after today, {day}.", day=today)
            raise Refused(Problem(reason, position.source, found=str(day)))
        contract = term_on(owned.terms, day)
        listed = [[h.name, h.code, str(h.quantity)] for h in position.holdings or ()]
        holdings = None if position.holdings is None else json.dumps(listed, ensure_ascii=False)
        account = account_cell(owned.tag, owned.listed) if owned.listed > 1 else ""
        rows.append((contract.contract_id, str(day), holdings, position.cash, account, None))
        if contract.terms.valuation_source is Source.HOLDINGS:
            for name, code, quantity, row in position.holdings or ():
                if quantity and not (code or names.code_of(name)):
                    held = Movement(day, "", None, name, quantity=quantity, row=row)
                    key = digest(contract.contract_id, plain_name(name))
                    unnamed.append(Item(key, contract.contract_id, position.source, held))
    outbox.recall(unnamed)
    for item in unnamed:
        outbox.ask(item, Doubt.UNKNOWN_NAME)
    return _store(entry, outbox.source, rows)


class RunningBalances:
    """Each ledger's last balance, and its last within each term that it runs past."""

    def __init__(self) -> None:
        self._rows: dict[str, list[_Row]] = defaultdict(list)

    def note(self, ledger: Ledger, owned: Owned, terms: Sequence[Dossier]) -> None:
        """An account with no balance is noted too, so that the others' are not taken for all."""
        contracts = [term.contract for term in terms]
        if contracts[0].terms.valuation_source is not Source.HOLDINGS or not ledger.movements:
            return
        known: dict[date, Won | None] = {**ledger.balances}
        if not known or not (owned.tag or owned.is_sole):
            known = {ledger.movements[-1].date: None}
        has_numbers = any(contract.account_number for contract in contracts)
        account = account_cell(owned.tag if has_numbers else "", owned.listed)
        ends = [term.ending.date for term in terms]
        for day in {max((d for d in known if d <= end), default=None) for end in ends} - {None}:
            assert day
            own = term_on(contracts, day).contract_id
            row = own, str(day), None, known[day], account, ledger.balance_days
            for contract in contracts:
                self._rows[contract.contract_id].append(row)

    def store(self, entry: Entry, source: str, contracts: Collection[str]) -> None:
        rows = {row for own in contracts for row in self._rows.get(own, ())}
        _store(entry, source, sorted(rows, key=lambda row: (*row[:2], row[4])))


def _store(entry: Entry, source: str, rows: Sequence[_Row]) -> Tally:
    ids = {contract_id for contract_id, *_ in rows}
    stored = {
        (r.contract_id, str(r.date), r.holdings, r.cash, r.account, r.settlement_days): r.id
        for r in review.having(entry.connection, review.BALANCES, "contract_id", ids)
    }
    new = [dict(zip(_COLUMNS, row, strict=True)) for row in rows if row not in stored]
    repeated = [stored[row] for row in rows if row in stored]
    review.add(entry, review.BALANCES, source, new, repeated)
    return Tally(source, str(review.BALANCES.name), len(new), skipped=len(repeated))
