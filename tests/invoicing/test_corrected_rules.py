"""A bill that an older release issued is put right with the corrected rule as its cause."""

import pytest

from billing.fees import performance
from billing.fees.limits import Gain
from billing.services.invoicing import snapshots
from billing.services.invoicing.bills import preview
from tests.support.office import (
    FLOWS,
    PAYMENTS,
    VALUES,
    contracts,
    day,
    issue,
    load,
    table,
)
from tests.support.web import words

END, NO_OTHER_FEE = "2026-01-02", {"hurdle_rate": "0%", "base_rate": "0%"}
REPORTED = NO_OTHER_FEE | {"valuation_source": "reported"}


def causes(office):
    (bill,) = preview(office, day(END)).bills
    return bill.total, [str(each) for each in bill.changes]


@pytest.fixture
def overbilled(office, monkeypatch):
    """A client who broke even was billed 8,000,000 under the first edition's limit."""
    load(
        office,
        contracts=contracts(**REPORTED, settle_on_decrease="yes"),
        flows=table(FLOWS, "A,2025-07-01,-40000000", "A,2025-07-02,40000000"),
        valuations=table(VALUES, "A,2025-07-01,10000000", f"A,{END},100000000"),
    )
    with monkeypatch.context() as old:
        old.setattr(snapshots, "EDITION", 1)
        old.setattr(performance, "gains_of", lambda a, v: [Gain(v.amount, a.on(v.day), 0)])
        assert [bill.total for bill in issue(office, END)] == [8_000_000]


@pytest.mark.usefixtures("overbilled")
def test_the_next_run_credits_the_difference_and_today_names_the_rule(office, person):
    rule = "Rule corrected: a retail investor's fees never pass the whole term's gain."
    assert causes(office) == (-8_000_000, [rule])
    assert "계산 규칙 정정: 일반투자자의 수수료는" in words(person("admin").get("/"))


@pytest.mark.usefixtures("overbilled")
def test_once_it_is_put_right_a_later_correction_names_only_its_fact(office):
    issue(office, END)
    load(office, valuations=table(VALUES, f"A,{END},101000000"))
    total, (cause,) = causes(office)
    assert (total, "101,000,000" in cause) == (1_000_000, True)


def test_a_payment_that_is_entered_late_is_named_as_the_cause(office):
    first = contracts("Z", start_date="2024-01-02", maturity_date="2025-01-02", **REPORTED)
    load(office, contracts=first, valuations=table(VALUES, "Z,2025-01-02,150000000"))
    second = contracts(initial_amount="", renews="Z", **REPORTED)
    load(office, contracts=second, valuations=table(VALUES, f"A,{END},160000000"))
    issue(office, END)
    load(office, payments=table(PAYMENTS, "Z,2025-01-10,payment,10000000,,"))
    total, (cause,) = causes(office)
    assert (total, "linked contract Z" in cause) == (2_000_000, True)
