"""A bill is what is owed minus what was issued."""

import pytest

from billing.core.errors import Blocked
from tests.support.contracts import amounts, contract, lines, prepaid, working_of

PREPAID = prepaid("2025-01-02", 36_500_000)


def corrections(story, invoices, through=None):
    return [(line.amount, line.corrects) for line in story.draft(through, invoices).lines]


def test_a_corrected_value_bills_the_difference_and_names_the_invoice():
    story = contract("2025-01-02", 100_000_000)
    invoices, corrected = story.worth(115_000_000).billed(), story.worth(114_000_000)
    assert corrections(corrected, invoices) == [(-200_000, 1)]  # −1,000,000 × 20%
    assert "Correction to INV-000001" in working_of(corrected, after=invoices)


def test_a_back_dated_flow_names_the_invoice_that_should_have_carried_it():
    story, invoices = prepaid("2025-01-01", 36_500_000, base_cycle="month"), []
    for through in ("2025-01-31", "2025-02-28", "2025-03-31"):
        invoices = story.billed(through, invoices)
    late = story.increased("2025-02-19", 36_500_000)
    assert corrections(late, invoices, "2025-03-31") == [(10_000, 2), (31_000, 3)]


def test_a_new_flow_is_not_a_correction():
    story = PREPAID.increased("2025-07-01", 36_500_000)
    assert corrections(story, PREPAID.billed("2025-06-30")) == [(185_000, None)]


def test_a_back_dated_termination_reverses_the_cycles_after_it():
    story = prepaid("2025-01-01", 36_500_000, base_cycle="month")
    assert lines(story.terminated("2025-01-21"), after=story.billed("2025-02-01")) == [
        ("2025-01-21", "base_refund", -11_000),
        ("2025-02-01", "base_fee", -28_000),
    ]


def test_an_earlier_date_never_credits_later_bills():
    story = PREPAID.increased("2025-07-01", 36_500_000)
    assert lines(story, "2025-03-01", story.billed("2025-07-01")) == []


def test_a_blocked_contract_gets_no_correction():
    story = contract("2025-01-02", 100_000_000)
    with pytest.raises(Blocked):
        story.draft(after=story.worth(115_000_000).billed())


def test_a_corrections_vat_is_the_vat_owed_less_the_vat_issued():
    story = contract("2025-01-02", 100_000_000, service="advisory")
    (line,) = story.worth(105_000_100).draft(after=story.worth(105_000_095).billed()).lines
    assert (line.amount, line.vat) == (20 - 19, 2 - 1)


def test_a_contract_entered_by_mistake_is_credited_in_full():
    assert amounts(PREPAID.withdrawn(), after=PREPAID.billed()) == [-365_000]


def test_nothing_is_owed_before_the_start():
    assert lines(PREPAID, "2025-01-01") == []
