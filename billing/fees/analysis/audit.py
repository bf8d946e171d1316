"""Compares old bills with what was owed, and finds the slip that would explain a difference.

A slip is a mistake made on purpose: the contract is worked out again with it, and the slip is
the likely cause if that gives the amount that was billed.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import chain, combinations
from typing import Any, NamedTuple

from msgspec.structs import replace

from billing.core.errors import Blocked
from billing.core.lines import Charge, LineKind
from billing.core.money import Won, with_vat
from billing.core.text import Choice, Text
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Fee, PastBill
from billing.fees.owed import owed_through
from billing.fees.past_bills import bills_of, charges_of
from billing.fees.terms.model import ROUNDING_UNITS, Band, ClientType, DayCount, TerminationMode
from billing.valuation.account import Flow

_OVER_366 = Fraction(365, 366)
_MOST_FLOWS_TRIED = 60


class Cause(Choice):
    DAY_COUNT = "day_count", Text("The other day count")
    LEAP_YEAR = "366_days", Text("A 366-day year")
    MISSED_FLOW = "missed_flow", Text("A missed flow")
    MISSED_REFUND = "missed_refund", Text("A missed refund")
    MISSED_CHARGE = "missed_charge", Text("Not billed")
    BILLED_TWICE = "billed_twice", Text("Billed twice")
    ROUNDING = "rounding", Text("Other rounding")
    VAT = "vat", Text("VAT included")
    TERM = "term", Text("A term left out")
    UNKNOWN = "unknown", Text("No usual slip")


class Explanation(NamedTuple):
    cause: Cause
    detail: Text


class Comparison(NamedTuple):
    """A past bill beside the right one. `explanation` is None where the two agree."""

    fee: Fee
    billed: Won
    owed: Won
    explanation: Explanation | None


class _Slip(NamedTuple):
    explanation: Explanation
    make: Callable[[Case], Case]


def audit(
    book: Book, contract_id: str, bills: Sequence[PastBill], through: date
) -> list[Comparison]:
    """Each fee that was billed or owed up to `through`, inclusive."""
    owed, waivers = book.owed(contract_id, through), book.dossiers[contract_id].waivers
    found = []
    for fee in Fee:
        due, its_bills = charges_of(fee, owed, waivers, through), bills_of(fee, bills)
        comparison = Comparison(fee, sum(b.billed for b in its_bills), _total(due), None)
        if comparison.billed != comparison.owed:
            case = book.case(contract_id) if owed.amounts else None
            guesses = _guesses(book, case, fee, due, its_bills, through)
            unknown = Explanation(Cause.UNKNOWN, Text("Compare the rates and the valuation used."))
            comparison = comparison._replace(explanation=next(guesses, unknown))
        if comparison.billed or comparison.owed:
            found.append(comparison)
    return found


def _guesses(
    book: Book, case: Case | None, fee: Fee, due: list[Charge], bills: list[PastBill], through: date
) -> Iterator[Explanation]:
    """The simplest first: one slip, then one with a little rounding, then two."""
    billed = sum(bill.billed for bill in bills)
    yield from _whole_lines(due, bills, billed - _total(due))
    if case is None:
        return
    if billed == sum(with_vat(c.amount, case.terms.vat_rate) for c in due):
        yield Explanation(Cause.VAT, Text("The amount includes VAT. Give it before VAT."))

    leeway = len(due) * case.terms.rounding_unit
    near = []
    tried = partial(_tried, book, fee, through)
    for explanation, _, charges in tried(case, chain(_miscounts(case), _other_slips(case))):
        if _total(charges) == billed:
            yield explanation
        elif abs(_total(charges) - billed) <= leeway:
            near.append(explanation)
    if abs(billed - _total(due)) <= leeway:
        yield Explanation(Cause.ROUNDING, Text("Lines were rounded another way, such as half up."))
    yield from near

    # A spreadsheet miscounts the days in every bill, so any other slip comes on top of that.
    for first, wrong, charges in tried(case, _miscounts(case)):
        worked = (e for e, _, lines in tried(wrong, _other_slips(wrong)) if _total(lines) == billed)
        for second in chain(_whole_lines(charges, bills, billed - _total(charges)), worked):
            both = Text("{first} Also: {second}", first=first.detail, second=second.detail)
            yield first._replace(detail=both)


def _tried(
    book: Book, fee: Fee, through: date, case: Case, slips: Iterable[_Slip]
) -> Iterator[tuple[Explanation, Case, list[Charge]]]:
    """Each slip that can be worked out, with the case and the charges that it gives."""
    for explanation, make in slips:
        try:
            wrong = make(case)
            lines = owed_through(wrong, book.tariff(wrong, through), through)
        except Blocked:
            continue
        yield explanation, wrong, charges_of(fee, lines, case.waivers, through)


def _whole_lines(due: list[Charge], bills: list[PastBill], excess: Won) -> Iterator[Explanation]:
    refunds = [charge for charge in due if charge.kind is LineKind.BASE_REFUND]
    for charge in due:
        if charge.amount == -excess:
            cause = Cause.MISSED_REFUND if charge in refunds else Cause.MISSED_CHARGE
            detail = Text("{kind} of {day}, {amount} won, is missing.", **_about(charge))
            yield Explanation(cause, detail)
    if refunds and _total(refunds) == -excess:
        yield Explanation(Cause.MISSED_REFUND, Text("No refund was made at all."))
    if not bills:
        yield Explanation(Cause.MISSED_CHARGE, Text("This fee was never billed."))
    for first, second in combinations(bills, 2):
        if first.billed == second.billed == excess:
            detail = Text(
                "The bills of {first} and {second} are the same fee.",
                first=first.billed_on,
                second=second.billed_on,
            )
            yield Explanation(Cause.BILLED_TWICE, detail)


def _miscounts(case: Case) -> Iterator[_Slip]:
    other = next(count for count in DayCount if count is not case.terms.day_count)
    days = Explanation(Cause.DAY_COUNT, Text("Days were counted as: {count}.", count=other))
    year = Explanation(Cause.LEAP_YEAR, Text("The year was taken as 366 days, not 365."))
    both = Text("Days were counted as: {count}, over a 366-day year.", count=other)
    yield _Slip(days, lambda c: _with(c, day_count=other))
    yield _Slip(year, _over_366_days)
    yield _Slip(days._replace(detail=both), lambda c: _over_366_days(_with(c, day_count=other)))


def _other_slips(case: Case) -> Iterator[_Slip]:
    for unit in ROUNDING_UNITS:
        detail = Text("Lines were rounded to {unit} won.", unit=unit)
        yield _Slip(Explanation(Cause.ROUNDING, detail), _changing(rounding_unit=unit))
    own = [flow for flow in case.account.flows if flow.date > case.account.earlier_terms_end]
    yield from map(_missing, own[:_MOST_FLOWS_TRIED])

    mode = next(mode for mode in TerminationMode if mode is not case.terms.termination_mode)
    left_out: list[tuple[Text, dict[str, Any]]] = [
        (Text("No hurdle was taken off."), {"hurdle_rate": Fraction(0), "hurdle_index": None}),
        (Text("The retail limit was not applied."), {"client_type": ClientType.PROFESSIONAL}),
        (Text("The agreed cap was not applied."), {"performance_cap_rate": None}),
        (Text("The termination fee was taken as: {mode}.", mode=mode), {"termination_mode": mode}),
    ]
    for detail, changes in left_out:
        yield _Slip(Explanation(Cause.TERM, detail), _changing(**changes))
    loss = Explanation(Cause.TERM, Text("Earlier losses were not recovered first."))
    yield _Slip(loss, lambda c: replace(c, losses=()))


def _missing(flow: Flow) -> _Slip:
    def without(case: Case) -> Case:
        # The money is in the account all the same; only the contract amount lacks it.
        flows = [other for other in case.account.flows if other is not flow]
        account = replace(case.account, flows=flows, deposit=case.account.deposit + flow.amount)
        return replace(case, account=account)

    detail = Text(
        "The flow of {amount} won on {day} was left out.", amount=flow.amount, day=flow.date
    )
    return _Slip(Explanation(Cause.MISSED_FLOW, detail), without)


def _over_366_days(case: Case) -> Case:
    terms = case.terms
    amendments = [new._replace(base_rate=new.base_rate * _OVER_366) for new in case.amendments]
    return _with(
        replace(case, amendments=amendments),
        base_rate=terms.base_rate * _OVER_366,
        hurdle_rate=terms.hurdle_rate * _OVER_366,
        base_tiers=tuple(Band(floor, rate * _OVER_366) for floor, rate in terms.base_tiers),
    )


def _changing(**terms: Any) -> Callable[[Case], Case]:
    return lambda case: _with(case, **terms)


def _with(case: Case, **terms: Any) -> Case:
    return replace(
        case, contract=case.contract._replace(terms=dataclasses.replace(case.terms, **terms))
    )


def _about(charge: Charge) -> dict[str, Any]:
    return {"kind": charge.kind, "day": charge.date, "amount": charge.amount}


def _total(charges: Sequence[Charge]) -> Won:
    return sum(charge.amount for charge in charges)
