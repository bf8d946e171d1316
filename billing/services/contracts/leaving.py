"""A client who leaves: a quote of what would pass between them and the firm, then the ending."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from billing.controls.flags import Flag, Level
from billing.controls.review import Reviewed, review
from billing.core.errors import Blocked, NoValue, Problem, Refused, contradiction_in
from billing.core.lines import Invoice, Line, total_of
from billing.core.money import Won
from billing.core.text import Text
from billing.core.working import Working
from billing.fees.bill import draft_bill
from billing.fees.book import Book
from billing.fees.contract import Contract, Reason, Termination
from billing.fees.terms.consistency import objection_to_termination
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import back_from
from billing.services.base.office import Office
from billing.services.controls.records import StoredRecords
from billing.services.facts.form_rows import write_typed
from billing.services.receivables.balances import dealings_in
from billing.valuation.account import ReportedValue, Source
from billing.valuation.result import Valuation


class Leaving(NamedTuple):
    """How a client would leave. `value` is the account's on that day, if the firm knows it."""

    day: date
    reason: Reason
    value: Won | None = None
    realised_profit: Won | None = None


@dataclass
class Quote:
    """What ending the contract would settle. With anything `missing`, it has no total.

    `unpaid` is the account's balance from earlier bills, negative where the firm owes. A value
    `stands_in` for holdings that cannot be priced yet.
    """

    contract: Contract
    leaving: Leaving
    unpaid: Won
    lines: list[tuple[Line, Working]] = field(default_factory=list)
    valuation: Valuation | None = None
    missing: list[Text] = field(default_factory=list)
    doubts: list[Flag] = field(default_factory=list)
    stands_in: bool = False

    @property
    def to_bill(self) -> Won:
        return total_of(line for line, _ in self.lines)

    @property
    def net(self) -> Won | None:
        """What the client would pay in all, or be paid if it is negative."""
        return None if self.missing else self.to_bill + self.unpaid


def quote(office: Office, contract_id: str, leaving: Leaving) -> Quote:
    """Stores nothing. Its lines are those that the last bill would have."""
    with office.read() as reader:
        return _quote(reader, contract_id, leaving)


def terms_of(office: Office, contract_id: str) -> list[str]:
    """It and the terms before it, which a quote covers too, as far as this user may bill them."""
    with office.read() as reader:
        return sorted({*back_from(reader, contract_id)}.intersection(reader.select()))


def terminate(
    office: Office, contract_id: str, leaving: Leaving, seen: Won | None, keep_value: bool
) -> None:
    """`seen` is the net amount that was quoted. The value is stored only with `keep_value`."""
    with office.change() as entry, office.database.read() as untouched:
        before = BookReader(untouched, manager=office.manager)
        if _quote(before, contract_id, leaving).net != seen:
            raise Refused(Text("The book has changed since the preview. Check the new figures."))
        about = {"contract_id": contract_id, "date": str(leaving.day)}
        rows: dict[str, Mapping[str, str]] = {"terminations": {"reason": leaving.reason.value}}
        if keep_value and (value := _reported(contract_id, leaving)):
            if leaving.day > office.today:
                reason = Text("A value for a day that is still to come cannot be stored.")
                raise Refused(Problem(reason, column="value"))
            if value not in before.dossiers([contract_id])[0].reports:
                figures = ("value", "realised_profit")
                rows["valuations"] = {
                    name: str(won) for name in figures if (won := getattr(value, name)) is not None
                }
        for table, fields in rows.items():
            write_typed(office, entry, before, table, {**about, **fields}, None)
        entry.commit("leave", {"sources": [contract_id]})


def _quote(reader: BookReader, own: str, leaving: Leaving) -> Quote:
    book, termination = reader.book(reader.select([own])), Termination(own, *leaving[:2])
    dossier, terms = book.dossiers[own], book.terms_of_account(own)
    if dossier.withdrawn or dossier.termination or terms[-1] is not dossier:
        raise Refused(Text("This term has been ended or renewed already."))
    if objection := objection_to_termination(dossier.contract, termination):
        raise Refused(Problem(objection.reason, column=objection.column))
    account = dealings_in(reader, book)[reader.first_term(own)]
    found = Quote(dossier.contract, leaving, account.balance(date.max).amount)

    reports = [*dossier.reports, *filter(None, [_reported(own, leaving)])]
    ended = replace(dossier, termination=termination, reports=reports)
    book = Book((book.dossiers | {own: ended}).values(), book.market)
    for term in terms:
        each = term.contract.contract_id
        issued = [invoice for invoice in account.invoices if invoice.contract_id == each]
        reviewed = review(book, StoredRecords(reader, book), each, leaving.day, issued)
        if each == own and _wants_a_stand_in(found, reviewed):
            reviewed, found.stands_in = _with_stand_in(book, own, leaving, issued), True
        _add(found, reviewed, is_last=each == own)
    return found


def _reported(own: str, leaving: Leaving) -> ReportedValue | None:
    day, _, value, realised_profit = leaving
    return None if value is None else ReportedValue(own, day, value, realised_profit)


def _wants_a_stand_in(found: Quote, reviewed: Reviewed) -> bool:
    from_holdings = found.contract.terms.valuation_source is Source.HOLDINGS
    lacks_data = bool(reviewed.blocked) and not any(map(contradiction_in, reviewed.blocked))
    return from_holdings and lacks_data and found.leaving.value is not None


def _with_stand_in(book: Book, own: str, leaving: Leaving, issued: Sequence[Invoice]) -> Reviewed:
    dossiers = book.dossiers | {own: replace(book.dossiers[own], stand_in=leaving.day)}
    try:
        return Reviewed(draft_bill(Book(dossiers.values(), book.market), own, leaving.day, issued))
    except Blocked as blocked:
        return Reviewed(None, blocked.reasons)


def _add(found: Quote, reviewed: Reviewed, *, is_last: bool) -> None:
    found.missing += reviewed.blocked
    found.doubts += reviewed.at(Level.DOUBT)
    if not (draft := reviewed.draft):
        return
    found.lines += zip(draft.lines, draft.workings, strict=True)
    if is_last and (settlement := draft.owed.settlement):
        found.valuation = settlement.performance.valuation
        if not reviewed.has_value:
            day = found.leaving.day
            found.missing.append(
                NoValue("There is no reported value for {day}. Enter it.", day=day)
            )
