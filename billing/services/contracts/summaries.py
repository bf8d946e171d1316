"""One contract's figures on one day, small enough to keep for the whole book."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from sys import intern

from billing.core.errors import Blocked
from billing.core.lines import Invoice
from billing.core.money import Rate, Won
from billing.core.text import Text
from billing.fees.agreed.decreases import course_of
from billing.fees.analysis.accruals import accrued_settlement
from billing.fees.analysis.returns import standard_return
from billing.fees.analysis.track import latest_value
from billing.fees.bill import draft_bill
from billing.fees.book import Book, codes_of
from billing.fees.contract import Contract, Reason
from billing.fees.settlement import Settlement
from billing.receivables.balance import Item
from billing.services.base.book_reader import BookReader
from billing.services.receivables.balances import dealings_in
from billing.valuation.market import Action


@dataclass(slots=True)
class Summary:
    """A contract's figures on one day.

    A figure that is not known is None. `codes` are the stocks and the index that it rests on.
    `value`, `standard_return` and `accrued_fee` are as of `valued_on`. `unbilled` is what a bill
    through the day would come to, and `correction` the part of it that puts earlier bills right.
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


def summarise(reader: BookReader, ids: Sequence[str], day: date) -> Iterator[Summary]:
    for some, book in reader.batches(ids):
        issued: dict[str, list[Invoice]] = defaultdict(list)
        still_open: dict[str, list[Item]] = defaultdict(list)
        for account in dealings_in(reader, book).values():
            for invoice in account.invoices:
                issued[invoice.contract_id].append(invoice)
            for item in account.balance(day).open_items:
                still_open[item.contract_id].append(item)
        for each in some:
            yield summary_of(book, each, day, issued[each], still_open[each])


def summary_of(
    book: Book, contract_id: str, day: date, issued: Sequence[Invoice], open_items: Sequence[Item]
) -> Summary:
    dossier = book.dossiers[contract_id]
    codes = codes_of([dossier], book.market)
    billed = sum(invoice.total for invoice in issued if invoice.date.year == day.year)
    summary = Summary(dossier.contract, tuple(map(intern, codes)), billed, tuple(open_items))
    settlement = None
    try:
        draft = draft_bill(book, contract_id, day, issued)
    except Blocked as blocked:
        summary.blocked = tuple(blocked.reasons)
    else:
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
    if valuation is None:
        return
    summary.value, summary.valued_on = valuation.amount, valuation.day
    settlement = settled or accrued_settlement(case, valuation.day)
    summary.standard_return = standard_return(settlement.performance)
    if settled:
        summary.estimates = valuation.estimates
    elif case.ending.reason is not Reason.COOLING_OFF:
        summary.accrued_fee = settlement.performance_fee
