"""Says what becomes of rows that belong to the time before a firm moved in."""

from collections.abc import Iterator
from datetime import date

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.layouts.book import FLOWS, PAST_BILLS, PAYMENTS, TERMINATIONS
from billing.readers.reading import Rows
from billing.services.base.book_reader import BookReader
from billing.services.receivables.balances import dealings


def notices_on_the_move(reader: BookReader, rows: Rows, new: set[str]) -> Iterator[Problem]:
    """`new` are the contracts that come in with these rows."""
    if rows.layout in (FLOWS, TERMINATIONS):
        yield from _already_billed(reader, rows, new)
    elif rows.layout is PAYMENTS:
        yield from _old_bills_money(reader, rows)
    elif rows.layout is PAST_BILLS and _moved_in(reader, rows):
        reason = Text(
            "Past bills count in place of the date billed through. List every bill "
            "of these contracts, since whatever is missing will be billed again."
        )
        yield Problem(reason, rows.source)


def _moved_in(reader: BookReader, rows: Rows) -> list[str]:
    contracts = filter(None, map(reader.contracts.get, sorted(rows.contract_ids())))
    return [each.contract_id for each in contracts if each.before_the_move(each.start_date)]


def _old_bills_money(reader: BookReader, rows: Rows) -> Iterator[Problem]:
    ids = _moved_in(reader, rows)
    accounts = dealings(reader, ids).values() if ids else ()
    counted = {money for account in accounts for money in account.payments}
    old = [n for n, money in rows.numbered() if money.contract_id in ids and money not in counted]
    if old:
        reason = Text(
            "Payments and refunds from before the first invoice here: {count}. "
            "They are taken to settle "
            "bills from before the move, unless fees issued here had accrued by their date.",
            count=len(old),
        )
        yield Problem(reason, rows.source, old[0])


def _already_billed(reader: BookReader, rows: Rows, new: set[str]) -> Iterator[Problem]:
    """The history that comes in with a contract is expected to be that old."""
    old = [
        (number, contract)
        for number, record in rows.numbered()
        if record.contract_id not in new
        if (contract := reader.contracts.get(record.contract_id))
        and contract.before_the_move(record.date)
    ]
    for number, contract in old[:1]:
        reason = Text(
            "Rows dated on or before {day}, through which the contract was billed elsewhere: "
            "{count}. They count for later fees, but their own fee or refund is not billed here.",
            day=contract.billed_through or date.min,
            count=len(old),
        )
        yield Problem(reason, rows.source, number)
