"""Flags on a draft itself: what its approver should know of these lines."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from fractions import Fraction

from billing.controls.checkup import LOOK_BACK, Checkup
from billing.controls.flags import Concern, Flag, Level, note
from billing.core.lines import Invoice, LineKind, invoice_label
from billing.core.money import fixed
from billing.core.period import DAY
from billing.core.text import Text
from billing.fees.amounts import Amounts
from billing.fees.bill import Draft
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Reason
from billing.fees.terms.catalogue import TERM_LABELS, term_value
from billing.fees.terms.model import Basis
from billing.fees.terms.policy import Policy
from billing.valuation.account import Source

JUMP_FACTOR = 3
JUMP_FLOOR = 100_000
SHARP_MOVE = Fraction(1, 5)
SHARP_MOVE_SINCE_OPENING = Fraction(1, 2)


def flags_on(
    draft: Draft,
    checkup: Checkup | None,
    issued: Sequence[Invoice],
    policy: Policy,
    borne_out: Collection[date] = (),
) -> list[Flag]:
    """`borne_out` are the days whose value an outside figure or comparable accounts confirm."""
    found = [*_jump(draft, issued, bool(borne_out)), *_own_terms(draft, policy)]
    if checkup and (amounts := draft.owed.amounts):
        found += [
            *_emptied(draft, amounts),
            *_sharp_move(draft, checkup, borne_out),
            *_closing(draft, checkup.book),
        ]
    return found


def _jump(draft: Draft, issued: Sequence[Invoice], is_borne_out: bool) -> Iterator[Flag]:
    """Only a note where the bill's own facts explain it: a confirmed gain, or an earlier fee."""
    if not issued or abs(draft.total) <= max(JUMP_FLOOR, JUMP_FACTOR * abs(issued[-1].total)):
        return
    detail = Text(
        "This is over {factor} times the last bill, {number}, of {total} won.",
        factor=JUMP_FACTOR,
        number=invoice_label(issued[-1].number),
        total=issued[-1].total,
    )
    base = (LineKind.BASE_FEE, LineKind.BASE_REFUND)
    unexplained = sum(
        line.amount
        for line in draft.lines
        if line.corrects or line.kind in base or not is_borne_out
    )
    is_usual = abs(unexplained) <= JUMP_FACTOR * max(abs(each.total) for each in issued)
    yield Flag(Concern.JUMP, detail, Level.NOTE if is_usual else Level.DOUBT)


def _own_terms(draft: Draft, policy: Policy) -> Iterator[Flag]:
    terms = draft.contract.terms
    for name in policy.departures(terms):
        detail = Text(
            "{term}: {agreed}, where the policy has {standard}.",
            term=TERM_LABELS[name],
            agreed=term_value(name, getattr(terms, name)),
            standard=term_value(name, policy.standard_for(terms)[name]),
        )
        yield note(Concern.OWN_TERMS, detail)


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
        yield note(Concern.ESTIMATE, detail)
    yield from (Flag(Concern.PRICE, each) for each in settlement.performance.valuation.warnings)
    if settlement.limited and (limit := settlement.performance.limit):
        detail = Text("{limit}: {amount} won.", limit=limit.name, amount=limit.amount)
        yield note(Concern.LIMIT, detail)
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


def _sharp_move(draft: Draft, checkup: Checkup, borne_out: Collection[date]) -> Iterator[Flag]:
    """Compare the value that the bill rests on with an earlier one, flows aside."""
    case = checkup.case
    if draft.owed.settlement:
        day = case.ending.date
    elif case.terms.base_basis is Basis.NET_ASSETS and draft.lines:
        day = max(line.date for line in draft.lines) - DAY
    else:
        return
    then = _earlier_day(case, day)
    values = {each: found for each in (then, day) if each and (found := checkup.value_on(each))}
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
        is_real = any(each >= values[day].priced_on - DAY for each in borne_out)
        yield Flag(Concern.SHARP_MOVE, detail, Level.NOTE if is_real else Level.DOUBT)


def _earlier_day(case: Case, day: date) -> date | None:
    earlier = [day - LOOK_BACK]
    if case.terms.valuation_source is Source.REPORTED:
        priced_on = case.market.calendar.on_or_before(day)
        earlier = [report.date for report in case.account.reports if report.date < priced_on]
    return max((then for then in earlier if then >= case.contract.start_date), default=None)
