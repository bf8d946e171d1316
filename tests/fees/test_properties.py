from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import accumulate

from hypothesis import given
from hypothesis import strategies as st

from billing.core.errors import Blocked
from billing.core.period import DAY
from billing.fees.analysis.accruals import accrued_settlement, unearned_base_fee
from billing.fees.analysis.returns import returns_to
from billing.valuation.account import Flow
from tests.fees.strategies import (
    contracts_with_every_term,
    days_in,
    seeded,
    standard_contracts,
    value_on,
)
from tests.support.contracts import working_of
from tests.support.controls import reviewed
from tests.support.day_by_day import DayByDay


def issued(invoices):
    amounts, vat = Counter(), Counter()
    for line in (line for invoice in invoices for line in invoice.lines):
        amounts[line.kind.value, line.date] += line.amount
        vat[line.kind.value, line.date] += line.vat
    return {key: (amounts[key], vat[key]) for key in amounts if amounts[key] or vat[key]}


def days_of(story):
    return days_in(story.contract.start_date, story.contract.maturity_date)


@seeded(300)
@given(standard_contracts())
def test_every_line_equals_a_plain_day_by_day_calculation(story):
    _, _, start, maturity, initial, terms, *_ = story.contract
    _, end, reason = story.termination or ("", maturity, "maturity")
    flows = [(flow.date, flow.amount) for flow in story.dossier.flows]
    values = partial(value_on, story)
    by_hand = DayByDay(terms, start, maturity, initial, flows, end, reason, values, initial // 4)
    assert issued(story.billed()) == by_hand.lines()


@seeded(70)
@given(contracts_with_every_term(), st.data())
def test_billing_in_steps_equals_billing_once_and_corrects_nothing(story, data):
    last, invoices = story.contract.maturity_date, []
    for through in [*data.draw(st.lists(days_of(story), min_size=1, max_size=4)), last]:
        invoices = story.billed(through, invoices)
    assert issued(invoices) == issued(story.billed(last))
    assert [line for invoice in invoices for line in invoice.lines if line.corrects] == []


@seeded(50)
@given(contracts_with_every_term(), st.data())
def test_facts_that_come_late_are_corrected_to_the_same_total(story, data):
    known = tuple(fact for fact in story.facts if not isinstance(fact, Flow))
    early = replace(story, facts=known, termination=None).billed(data.draw(days_of(story)))
    last = story.contract.maturity_date
    assert issued(story.billed(last, early)) == issued(story.billed(last))


@seeded(40)
@given(contracts_with_every_term(), st.data())
def test_a_rerun_bills_nothing_even_through_an_earlier_date(story, data):
    through = data.draw(days_of(story))
    invoices = story.billed(through)
    assert story.draft(through, invoices).lines == ()
    assert story.draft(through - timedelta(20), invoices).lines == ()


@seeded(70)
@given(contracts_with_every_term())
def test_refunds_and_waivers_never_exceed_what_was_charged(story):
    base, everything = Counter(), Counter()
    for line in story.draft(story.contract.maturity_date).lines:
        everything[line.date] += line.amount
        base[line.date] += line.amount if line.kind.startswith("base") else 0
    assert min(accumulate(base.values()), default=0) >= 0
    assert min(accumulate(everything.values()), default=0) >= 0


@seeded(70)
@given(contracts_with_every_term(), st.data())
def test_the_engine_answers_or_names_what_is_missing(story, data):
    when, gap = data.draw(days_of(story)), data.draw(days_of(story))
    story = replace(story, facts=tuple(fact for fact in story.facts if gap not in fact))
    running = min(when, story.dossier.ending.date)
    questions = [
        lambda: working_of(story, when - DAY),
        lambda: working_of(story),
        lambda: reviewed(story, when),
        lambda: reviewed(story, when, story.billed(when)),
        lambda: returns_to(story.case, running),
        lambda: accrued_settlement(story.case, running),
        lambda: unearned_base_fee(story.book, story.case, when),
    ]
    assert all(answer_or_reasons(question) for question in questions)


def answer_or_reasons(question):
    try:
        return [question()]
    except Blocked as blocked:
        return blocked.reasons
