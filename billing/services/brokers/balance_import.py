"""Stores the holdings and cash that a broker's balance file lists."""

import json
from collections.abc import Sequence
from datetime import date

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.ledgers.records import Movement, Position
from billing.services.base.book_reader import BookReader
from billing.services.brokers.items import Doubt, Item, digest
from billing.services.brokers.lookups import StockNames, plain_name, term_on
from billing.services.brokers.outbox import Outbox
from billing.services.facts.storing import Tally
from billing.store.history import Entry
from billing.store.tables import review
from billing.valuation.account import Source


def take_positions(
    entry: Entry,
    reader: BookReader,
    outbox: Outbox,
    positions: Sequence[tuple[Position, list[Contract]]],
    today: date,
) -> Tally:
    """One sheet's positions, each dated and with the contracts that ran on its account."""
    names, rows, unnamed = StockNames(reader), [], []
    for position, contracts in positions:
        day = position.date or today
        if day > today:
            reason = Text("A balance cannot be dated after today, {day}.", day=today)
            raise Refused(Problem(reason, position.source, found=str(day)))
        contract = term_on(contracts, day)
        listed = [[h.name, h.code, str(h.quantity)] for h in position.holdings or ()]
        holdings = None if position.holdings is None else json.dumps(listed, ensure_ascii=False)
        rows.append((contract.contract_id, str(day), holdings, position.cash))
        if contract.terms.valuation_source is Source.HOLDINGS:
            for name, code, quantity, row in position.holdings or ():
                if quantity and not (code or names.code_of(name)):
                    held = Movement(day, "", None, name, quantity=quantity, row=row)
                    key = digest(contract.contract_id, plain_name(name))
                    unnamed.append(Item(key, contract.contract_id, position.source, held))
    outbox.recall(unnamed)
    for item in unnamed:
        outbox.ask(item, Doubt.UNKNOWN_NAME)
    ids = {contract_id for contract_id, *_ in rows}
    stored = {
        (row.contract_id, str(row.date), row.holdings, row.cash): row.id
        for row in review.having(entry.connection, review.BALANCES, "contract_id", ids)
    }
    columns = ("contract_id", "date", "holdings", "cash")
    new = [dict(zip(columns, row, strict=True)) for row in rows if row not in stored]
    repeated = [stored[row] for row in rows if row in stored]
    review.add(entry, review.BALANCES, outbox.source, new, repeated)
    return Tally(outbox.source, str(review.BALANCES.name), len(new), skipped=len(repeated))
