"""Checks before issue: what an approver should look at. A flag never stops a bill."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from billing.core.lines import Invoice, invoice_label
from billing.core.money import fixed
from billing.core.period import DAY
from billing.core.text import Choice, Text
from billing.fees.amounts import Amounts
from billing.fees.bill import Draft
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Reason
from billing.fees.terms.catalogue import TERM_LABELS, term_value
from billing.fees.terms.model import Basis
from billing.fees.terms.policy import Policy
from billing.valuation.account import Source
from billing.valuation.value import value_where_possible

JUMP_FACTOR = 3
JUMP_FLOOR = 100_000
SHARP_MOVE = Fraction(1, 5)
SHARP_MOVE_SINCE_OPENING = Fraction(1, 2)
LOOK_BACK = timedelta(days=30)


class Concern(Choice):
    JUMP = "jump", Text("Large jump")
    SHARP_MOVE = "sharp_move", Text("Sharp move")
    ESTIMATE = "estimate", Text("Estimate in use")
    LIMIT = "limit", Text("Limit applied")
    OWN_TERMS = "own_terms", Text("Differs from the policy")
    UNLAWFUL = "unlawful", Text("Unlawful contract")
    EMPTIED = "emptied", Text("Amount down to zero")
    LATE_ROWS = "late_rows", Text("Rows after the end")
    PRICE = "price", Text("Price in doubt")
    BREAK = "break", Text("Differs from the broker")
    OPENING_TWICE = "opening_twice", Text("Opening deposit twice")
    UNREVIEWED = "unreviewed", Text("Records not reviewed")


class Flag(NamedTuple):
    concern: Concern
    detail: Text


def flags_on(draft: Draft, book: Book, last: Invoice | None, policy: Policy) -> list[Flag]:
    found = [*_jump(draft, last), *_own_terms(draft, policy), *_opening_twice(draft, book)]
    if amounts := draft.owed.amounts:
        case = book.case(draft.contract.contract_id)
        found += [*_emptied(draft, amounts), *_sharp_move(draft, case), *_closing(draft, book)]
    return found


def _jump(draft: Draft, last: Invoice | None) -> Iterator[Flag]:
    if last and abs(draft.total) > max(JUMP_FLOOR, JUMP_FACTOR * abs(last.total)):
        detail = Text(
            "This is over {factor} times the last bill, {number}, of {total} won.",
            factor=JUMP_FACTOR,
            number=invoice_label(last.number),
            total=last.total,
        )
        yield Flag(Concern.JUMP, detail)


def _own_terms(draft: Draft, policy: Policy) -> Iterator[Flag]:
    terms = draft.contract.terms
    for name in policy.departures(terms):
        detail = Text(
            "{term}: {agreed}, where the policy has {standard}.",
            term=TERM_LABELS[name],
            agreed=term_value(name, getattr(terms, name)),
            standard=term_value(name, policy.standard_for(terms)[name]),
        )
        yield Flag(Concern.OWN_TERMS, detail)


def _opening_twice(draft: Draft, book: Book) -> Iterator[Flag]:
    contract = draft.contract
    if any(map(contract.opens_with, book.dossiers[contract.contract_id].flows)):
        detail = Text(
            "An increase of {amount} won on the start date repeats the initial amount. If it is "
            "the opening deposit, withdraw it.",
            amount=contract.initial_amount or 0,
        )
        yield Flag(Concern.OPENING_TWICE, detail)


def _emptied(draft: Draft, amounts: Amounts) -> Iterator[Flag]:
    billed_days = {line.date for line in draft.lines}
    for day in amounts.dates:
        relevant = draft.owed.settlement or day in billed_days
        if relevant and amounts.on(day) <= 0 < amounts.on(day - DAY):
            detail = Text("The decrease of {day} takes the fee-bearing amount to zero.", day=day)
            yield Flag(Concern.EMPTIED, detail)


def _closing(draft: Draft, book: Book) -> Iterator[Flag]:
    if not (settlement := draft.owed.settlement):
        return
    for action in settlement.performance.valuation.estimates:
        detail = Text(
            "{kind} of {name}, ex-date {day}, is still an estimate.",
            kind=action.kind,
            name=book.market.name_of(action.code),
            day=action.ex_date,
        )
        yield Flag(Concern.ESTIMATE, detail)
    yield from (Flag(Concern.PRICE, each) for each in settlement.performance.valuation.warnings)
    if settlement.limited and (limit := settlement.performance.limit):
        detail = Text("{limit}: {amount} won.", limit=limit.name, amount=limit.amount)
        yield Flag(Concern.LIMIT, detail)
    _, end_date, reason = settlement.case.ending
    if reason is Reason.UNLAWFUL and settlement.performance_fee:
        detail = Text(
            "No fee may be tied to this termination. Check that the performance fee is due."
        )
        yield Flag(Concern.UNLAWFUL, detail)
    last_term = book.terms_of_account(draft.contract.contract_id)[-1]
    if last_term.contract is draft.contract and (late := last_term.rows_after_the_end()):
        detail = Text(
            "Flows or trades dated after {day} are left out: {count}.",
            day=end_date,
            count=len(late),
        )
        yield Flag(Concern.LATE_ROWS, detail)


def _sharp_move(draft: Draft, case: Case) -> Iterator[Flag]:
    """Compare the value that the bill rests on with an earlier one, flows aside."""
    if draft.owed.settlement:
        day = case.ending.date
    elif case.terms.base_basis is Basis.NET_ASSETS and draft.lines:
        day = max(line.date for line in draft.lines) - DAY
    else:
        return
    then = _earlier_day(case, day)
    known = {day: settled.performance.valuation} if (settled := draft.owed.settlement) else {}
    wanted = [each for each in (then, day) if each and each not in known]
    values = known | value_where_possible(case.account, case.market, wanted)[0]
    if day not in values or day <= case.contract.start_date:
        return
    if then in values:
        since, base, threshold = then, values[then].amount, SHARP_MOVE
    else:
        since, base = case.account.earlier_terms_end, case.opening_amount
        threshold = SHARP_MOVE_SINCE_OPENING
    flows = [amount for _, amount in case.account.flows_between(since, day, case.market)]
    at_work = base + sum(amount for amount in flows if amount > 0)
    move = values[day].amount - base - sum(flows)
    if at_work > 0 and abs(move) > threshold * at_work:
        detail = Text(
            "The value moved {move}% since {day}, flows aside. Look for a missing flow or price.",
            move=("+" if move > 0 else "") + fixed(Fraction(100 * move, at_work), 1),
            day=max(since, case.contract.start_date),
        )
        yield Flag(Concern.SHARP_MOVE, detail)


def _earlier_day(case: Case, day: date) -> date | None:
    earlier = [day - LOOK_BACK]
    if case.terms.valuation_source is Source.REPORTED:
        priced_on = case.market.calendar.on_or_before(day)
        earlier = [report.date for report in case.account.reports if report.date < priced_on]
    return max((then for then in earlier if then >= case.contract.start_date), default=None)
