"""Everything that a contract's page shows, read in one transaction."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from billing.core.client import masked
from billing.core.errors import Blocked, Refused
from billing.core.lines import Charge, LineKind, bill_order
from billing.core.money import Won, vat_on
from billing.core.period import DAY
from billing.core.text import Text, Value
from billing.fees.analysis.returns import Returns, returns_to
from billing.fees.analysis.track import Track, track_of
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Contract, Dossier, Reason
from billing.fees.owed import Owed, owed_through
from billing.fees.terms.catalogue import TERM_LABELS, term_value
from billing.fees.terms.policy import TERM_NAMES
from billing.receivables.balance import Item
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.contracts.overview import Stage, stage_of
from billing.services.contracts.summaries import Summary, summary_of
from billing.services.controls.records import StoredRecords
from billing.services.receivables.balances import dealings_in
from billing.valuation.result import Valuation

_MAIN_TERMS = (
    *("hurdle_rate", "performance_rate", "base_rate", "base_timing", "base_cycle"),
    *("termination_rate", "client_type", "valuation_source"),
)


class Term(NamedTuple):
    """A `main` term is one that everyone asks about, or that `departs` from the policy."""

    label: Text
    value: Value
    departs: bool
    main: bool


class Fees(NamedTuple):
    """Lines that fall due by `day`, before anything that was billed is taken off."""

    day: date
    charges: list[Charge]
    vat: Won

    @property
    def total(self) -> Won:
        return sum(charge.amount for charge in self.charges) + self.vat


@dataclass(slots=True)
class ContractView:
    """A contract's page. `documents` and `balance` are the account's. Its fee lacks `missing`."""

    day: date
    dossier: Dossier
    stage: Stage
    account_number: Value
    summary: Summary
    terms: list[Term]
    account_terms: list[Dossier]
    documents: list[Item]
    balance: Won
    valuation: Valuation | None = None
    returns: Returns | None = None
    track: Track | None = None
    closing: Fees | None = None
    missing: Sequence[Text] = field(default_factory=list)


def visible_contract(reader: BookReader, contract_id: str) -> Contract | None:
    try:
        reader.select([contract_id])
    except Refused:
        return None
    return reader.contract(contract_id)


def contract_view(office: Office, contract_id: str) -> ContractView | None:
    day = office.today
    with office.read() as reader:
        if not (contract := visible_contract(reader, contract_id)):
            return None
        book = reader.book([contract_id])
        account = dealings_in(reader, book)[reader.first_term(contract_id)]
        departures = reader.policy_of(contract).departures(contract.terms)
        issued = [invoice for invoice in account.invoices if invoice.contract_id == contract_id]
        summary = summary_of(book, StoredRecords(reader, book), contract_id, day, issued, ())
    dossier, every_term = book.dossiers[contract_id], book.terms_of_account(contract_id)
    terms = [term for term in every_term if office.manager in (None, term.contract.manager)]
    ids = {term.contract.contract_id for term in terms}
    items = [item for item in account.balance(day).items if item.contract_id in ids]
    renewed = every_term[-1] is not dossier
    view = ContractView(
        day,
        dossier,
        stage_of(contract, dossier.ending.date, day, renewed, dossier.withdrawn),
        _account_number(office, contract),
        summary,
        _terms(contract, departures),
        terms,
        [item for item in reversed(items) if item.invoice],
        sum(item.open for item in items),
    )
    if summary.has_value and view.stage not in (Stage.WITHDRAWN, Stage.UPCOMING):
        try:
            _add_figures(view, book, book.case(contract_id))
        except Blocked as blocked:
            view.missing = blocked.reasons
    return view


def fees_in(owed: Owed, contract: Contract, day: date, since: date = date.min) -> Fees:
    """A performance fee of zero is kept, since its working says why there is none."""
    charges = [
        charge
        for charge in (owed.charges[key] for key in sorted(owed.charges, key=bill_order))
        if charge.date >= since and (charge.amount or charge.kind is LineKind.PERFORMANCE_FEE)
    ]
    return Fees(day, charges, sum(vat_on(c.amount, contract.terms.vat_rate) for c in charges))


def _add_figures(view: ContractView, book: Book, case: Case) -> None:
    last, valued_on = min(view.day, case.ending.date), view.summary.valued_on
    with suppress(Blocked):
        view.track = track_of(case, last)
    if valued_on:
        view.valuation = case.value_on(valued_on)
        with suppress(Blocked):
            view.returns = returns_to(case, valued_on)
    try:
        view.closing = _closing(book, case, last)
    except Blocked as blocked:
        view.missing = blocked.reasons
        if valued_on and view.day < case.ending.date:
            with suppress(Blocked):
                view.closing = _closing(book, case, valued_on)


def _closing(book: Book, case: Case, day: date) -> Fees:
    """The lines of the end date: the real one if it is `day`, or else an early termination's."""
    if day == case.ending.date:
        owed = book.owed(case.contract.contract_id, day, after=day - DAY)
    else:
        ended = case.ended_on(day, Reason.EARLY)
        owed = owed_through(ended, book.tariff(ended, day), day, after=day - DAY)
    return fees_in(owed, case.contract, day, since=day)


def _terms(contract: Contract, departures: Sequence[str]) -> list[Term]:
    return [
        Term(
            TERM_LABELS[name],
            term_value(name, getattr(contract.terms, name)),
            name in departures,
            name in departures
            or name in _MAIN_TERMS
            or (name == "base_tiers" and bool(contract.terms.base_tiers)),
        )
        for name in dict.fromkeys((*_MAIN_TERMS, *TERM_NAMES))
    ]


def _account_number(office: Office, contract: Contract) -> Value:
    """A lost key file must not take the rest of the page with it."""
    try:
        return masked(office.vault.open(contract.account_number))
    except Refused as refused:
        return refused.problems[0].expected
