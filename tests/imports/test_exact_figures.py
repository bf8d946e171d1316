"""Ratios, cents and fractions of a share are read, stored and written out exactly."""

from fractions import Fraction

import pytest

from billing.language import Language
from billing.services.imports.book_files import full_export
from billing.services.imports.files import import_files
from billing.services.operations.history_log import verify_home
from tests.support.office import TRADES, contracts, load, refusal, stored, table

ACTIONS = "code,kind,ex_date,ratio,new_code,cost_share"


@pytest.mark.parametrize(
    ("typed", "ratio"),
    [
        *((third, Fraction(1, 3)) for third in ("1/3", "0.333333333333333", "0.333334", "'1 / 3")),
        ("0.3500364", Fraction("0.3500364")),
        ("0.333", Fraction("0.333")),
    ],
)
def test_a_ratio_is_exact(office, typed, ratio):
    load(office, actions=table(ACTIONS, f"000001,감자,2025-06-02,{typed},,"))
    assert stored(office, "actions")[0].ratio == ratio


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("split,2025-06-02,3:1,,", "ratio"),
        ("split,2025-06-02,1/0,,", "ratio"),
        ("split,2025-06-02,01월 03일,,", "ratio"),
        ("split,2025-06-02,2,000002,", "new_code"),
        ("합병,2025-06-02,0.5,,", "new_code"),
        ("merger,2025-06-02,0.5,000001,", "new_code"),
        ("인적분할,2025-06-02,0.3,000002,", "cost_share"),
        ("spin_off,2025-06-02,0.3,000002,30", "cost_share"),
    ],
)
def test_an_unclear_action_is_refused(office, row, column):
    (problem,) = refusal(office, actions=table(ACTIONS, f"000001,{row}"))
    assert problem.column == column


@pytest.mark.parametrize(
    ("row", "column"), [("interest,,,,10.5,", "amount"), ("fee,,,,10,USD", "currency")]
)
def test_won_has_no_cents_and_a_fee_no_other_currency(office, row, column):
    trades = table(f"{TRADES},currency", f"A,2025-03-04,{row}")
    (problem,) = refusal(office, contracts=contracts(), trades=trades)
    assert problem.column == column


@pytest.mark.both_databases
def test_they_are_sealed_and_come_back_from_an_export_unchanged(office):
    rows = ("buy,XX,2.5,100.1,,USD", "dividend,XX,,,8.75,USD", "buy,000001,3,1000,,")
    load(
        office,
        contracts=contracts(rulebook="2019"),
        trades=table(f"{TRADES},currency", *(f"A,2025-03-04,{row}" for row in rows)),
        actions=table(ACTIONS, "000001,spin_off,2025-06-02,1/3,000002,30%"),
    )
    before = stored(office, "trades"), stored(office, "actions")
    assert [(t.quantity * 2, t.amount * 4) for t in before[0]] == [(5, 0), (0, 35), (6, 0)]
    import_files(office, [("book.xlsx", full_export(office, Language.KOREAN))])
    assert (stored(office, "trades"), stored(office, "actions")) == before
    assert verify_home(office).faults == []
