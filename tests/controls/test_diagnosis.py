"""Each usual slip is named, and its mend gives the bill that the true book gives."""

import pytest

from billing.core.errors import Refused
from billing.services.contracts import mending
from tests.controls.desk import END, NO_BASE_FEE, flags, mend, totals
from tests.support.office import (
    FLOWS,
    PRICES,
    TRADES,
    VALUES,
    contracts,
    load,
    stored,
    table,
)

FLOW = "A,2025-04-01,23000000"
BUY = "A,2025-01-02,buy,000001,1300,72000,"
CLOSE = f"{END},000001,91000"
# Cash is 100,000,000 − 93,600,000 + 23,000,000, and the shares are worth 118,300,000.
VALUE = f"A,{END},147700000"
FEE = 4_940_000  # (147,700,000 − 123,000,000) × 20%


def book(flows=(FLOW,), trades=(BUY,), prices=(CLOSE,), value=VALUE, amount=100_000_000):
    return {
        "contracts": contracts(hurdle_rate="0%", initial_amount=amount, **NO_BASE_FEE),
        **({"flows": table(FLOWS, *flows)} if flows else {}),
        "trades": table(TRADES, *trades),
        "prices": table(PRICES, "2025-01-02,000001,72000", *prices),
        "valuations": table(VALUES, value),
    }


SPLIT = ("2025-06-02,000001,80000", "2025-06-04,000001,16100", f"{END},000001,18200")
SLIPS = {
    "flow doubled": ("doubled", {"flows": [FLOW, FLOW]}),
    "flow turned": ("turned", {"flows": ["A,2025-04-01,-23000000"]}),
    "flow in thousands": ("unit", {"flows": ["A,2025-04-01,23000"]}),
    "flow's digits": ("digits", {"flows": ["A,2025-04-01,32000000"]}),
    "another's flow": ("extra", {"flows": [FLOW, "A,2025-08-01,7770000"]}),
    "trade doubled": ("doubled", {"trades": [BUY, BUY]}),
    "price ten times": ("unit", {"trades": ["A,2025-01-02,buy,000001,1300,720000,"]}),
    "price's digits": ("digits", {"trades": ["A,2025-01-02,buy,000001,1300,27000,"]}),
    "quantity ten times": ("unit", {"trades": ["A,2025-01-02,buy,000001,13000,72000,"]}),
    "close's digits": ("digits", {"prices": [f"{END},000001,19000"]}),
    "split missed": ("action", {"prices": SPLIT}),
    "value's digits": ("digits", {"value": f"A,{END},174700000"}),
    "value in thousands": ("unit", {"value": f"A,{END},147700"}),
    "initial amount": ("unit", {"amount": 10_000_000}),
}


def test_the_true_book_raises_nothing(office):
    load(office, **book())
    assert (flags(office), totals(office)) == ({}, {"A": FEE})


@pytest.mark.parametrize("name", SLIPS)
def test_one_action_mends_it(office, name):
    kind, rows = SLIPS[name]
    load(office, **book(**rows))
    assert totals(office) == {}
    assert flags(office)["tie_out"].slip.kind == kind

    mend(office, "tie_out")

    assert (flags(office), totals(office)) == ({}, {"A": FEE})


def test_a_missing_flow_is_named_and_left_for_a_person_to_date(office):
    load(office, **book(flows=()))
    slip = flags(office)["tie_out"].slip
    assert (slip.kind, slip.amount, slip.changes) == ("missing", 23_000_000, ())


def test_a_gap_that_no_usual_slip_explains_offers_no_mend(office):
    load(office, **book(value=f"A,{END},149234567"))
    slip = flags(office)["tie_out"].slip
    assert not slip.changes


@pytest.mark.both_databases
def test_a_preview_stores_nothing_and_a_mend_is_made_once(office):
    load(office, **book(flows=[FLOW, FLOW]))
    key = flags(office)["tie_out"].slip.key
    (effect,) = mending.preview_mend(office, "A", key).effects
    assert [flag.concern for flag in effect.cleared] == ["tie_out"]
    assert len(stored(office, "flows")) == 2

    mending.mend(office, "A", key, "중복")
    with pytest.raises(Refused, match="figures have changed"):
        mending.mend(office, "A", key, "중복")
    assert len(stored(office, "flows")) == 1
