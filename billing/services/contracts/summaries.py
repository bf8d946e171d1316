"""One contract's figures on one day, small enough to keep for the whole book."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from sys import intern

from billing.controls.flags import Flag
from billing.controls.review import Depth, Records, review
from billing.core.errors import Blocked
from billing.core.lines import Invoice
from billing.core.money import Rate, Won
from billing.core.text import Text
from billing.fees.agreed.decreases import course_of
from billing.fees.analysis.accruals import accrued_settlement
from billing.fees.analysis.returns import standard_return
from billing.fees.analysis.track import latest_value
from billing.fees.book import Book, codes_of
from billing.fees.contract import Contract, Reason
from billing.fees.settlement import Settlement
from billing.receivables.balance import Item
from billing.services.base.book_reader import BookReader
from billing.services.controls.records import StoredRecords
from billing.services.receivables.balances import dealings_in
from billing.valuation.market import Action


@dataclass(slots=True)
class Summary:
    """A contract's figures on one day.

    A figure that is not known is None. `codes` are the stocks and the index that it rests on.
    `value`, `standard_return` and `accrued_fee` are as of `valued_on`. `unbilled` is what a bill
    through the day would come to, and `correction` the part of it that puts earlier bills right.
    `has_value` is false for an account with no trades and no value: its cash is no valuation.
    """

    contract: Contract
    codes: tuple[str, ...]
    billed_this_year: Won
    open_items: tuple[Item, ...]
    amount: Won | None = None
    value: Won | None = None
    valued_on: date | None = None
    standard_return: Rate | None = None
    accrued_fee: Won | None = None
    unbilled: Won | None = None
    correction: Won | None = None
    estimates: tuple[Action, ...] = ()
    blocked: tuple[Text, ...] = ()
    flags: tuple[Flag, ...] = ()
    has_value: bool = True


def summarise(reader: BookReader, ids: Sequence[str], day: date) -> Iterator[Summary]:
    for some, book in reader.batches(ids):
        issued: dict[str, list[Invoice]] = defaultdict(list)
        still_open: dict[str, list[Item]] = defaultdict(list)
        for account in dealings_in(reader, book).values():
            for invoice in account.invoices:
                issued[invoice.contract_id].append(invoice)
            for item in account.balance(day).open_items:
                still_open[item.contract_id].append(item)
        records = StoredRecords(reader, book)
        for each in some:
            yield summary_of(book, records, each, day, issued[each], still_open[each])


def summary_of(
    book: Book,
    records: Records,
    contract_id: str,
    day: date,
    issued: Sequence[Invoice],
    open_items: Sequence[Item],
) -> Summary:
    dossier = book.dossiers[contract_id]
    codes = codes_of([dossier], book.market)
    billed = sum(invoice.total for invoice in issued if invoice.date.year == day.year)
    summary = Summary(dossier.contract, tuple(map(intern, codes)), billed, tuple(open_items))
    reviewed, settlement = review(book, records, contract_id, day, issued, Depth.FACTS), None
    summary.blocked, summary.flags = tuple(reviewed.blocked), tuple(reviewed.flags)
    summary.has_value = reviewed.has_value
    if draft := reviewed.draft:
        settlement = draft.owed.settlement
        corrections = [line.amount + line.vat for line in draft.lines if line.corrects]
        summary.unbilled = draft.total if draft.lines else None
        summary.correction = sum(corrections) if corrections else None
    if not dossier.withdrawn:
        with suppress(Blocked):
            _add_figures(summary, book, day, settlement)
    return summary


def _add_figures(summary: Summary, book: Book, day: date, settled: Settlement | None) -> None:
    """As many as can be had: what blocks a later one leaves the earlier ones in place."""
    case = book.case(summary.contract.contract_id)
    last = min(day, case.ending.date)
    if last < case.contract.start_date:
        summary.amount = case.opening_amount
        return
    summary.amount = (settled.course if settled else course_of(case, last)).amounts.on(last)
    valuation = settled.performance.valuation if settled else latest_value(case, last)
    if valuation is None or not summary.has_value:
        return
    summary.value, summary.valued_on = valuation.amount, valuation.day
    settlement = settled or accrued_settlement(case, valuation.day)
    summary.standard_return = standard_return(settlement.performance)
    if settled:
        summary.estimates = valuation.estimates
    elif case.ending.reason is not Reason.COOLING_OFF:
        summary.accrued_fee = settlement.performance_fee
