"""What is unusual is flagged, and its near neighbour that is in order is not."""

import pytest

from billing.services.controls.decisions import accept
from tests.controls.desk import END, NO_BASE_FEE, doubts, flags, mend, preview, totals
from tests.support.office import (
    ENDINGS,
    FLOWS,
    PAYMENTS,
    PRICES,
    TRADES,
    VALUES,
    contracts,
    issue,
    load,
    one_stock,
    table,
)

REPORTED = {"valuation_source": "reported", "hurdle_rate": "0%"}


@pytest.mark.parametrize(("close", "is_odd"), [(10_000, True), (80_000, True), (90_000, False)])
def test_a_price_far_from_that_days_close(office, close, is_odd):
    load(office, **one_stock(**NO_BASE_FEE), closes=table(PRICES, f"2025-01-02,000001,{close}"))
    assert ("odd_price" in flags(office)) is is_odd


@pytest.mark.parametrize(("taken", "is_short"), [(5_000_000, True), (400_000, False)])
def test_cash_below_zero_by_more_than_the_tolerance(office, taken, is_short):
    load(office, **one_stock(**NO_BASE_FEE), flows=table(FLOWS, f"A,2025-05-02,-{taken}"))
    assert ("negative_cash" in flags(office)) is is_short


def test_a_closing_fee_from_cash_alone(office):
    load(office, contracts=contracts())
    assert doubts(office) == {"A": ["cash_only"]}
    assert doubts(office, "2025-12-31") == {}


def test_a_dividend_still_due_a_month_after_its_pay_date(office, clock):
    action = table(
        "code,kind,ex_date,amount,pay_date", "000001,dividend,2025-03-28,1000,2025-04-18"
    )
    load(office, **one_stock(), actions=action)
    clock.set("2025-05-17")
    assert flags(office) == {}
    clock.set("2025-05-18")
    assert list(flags(office)) == ["overdue_dividend"]
    load(office, paid=table(TRADES, "A,2025-04-18,dividend,000001,,,846000"))
    assert flags(office) == {}


def paid_by_a_record_alone(office, payer):
    """Half goes into 1,000 shares, which gain 15,000,000. The base fee is 1,000,000."""
    load(
        office,
        contracts=contracts(fees_paid_from=payer),
        trades=table(TRADES, "A,2025-01-02,buy,000001,1000,50000,"),
        prices=table(PRICES, f"{END},000001,65000"),
    )
    issue(office, "2025-01-02")
    load(office, payments=table(PAYMENTS, "A,2025-01-10,payment,1000000,,"))


@pytest.mark.both_databases
def test_a_fee_recorded_as_paid_that_never_left_the_account(office):
    paid_by_a_record_alone(office, "account")
    assert (totals(office), doubts(office)) == ({"A": 2_000_000}, {"A": ["debit_missing"]})
    mend(office, "debit_missing")
    assert (totals(office), doubts(office)) == ({"A": 1_800_000}, {})  # (14m − 5m) × 20%


def test_a_client_who_pays_from_outside_debits_nothing(office):
    paid_by_a_record_alone(office, "client")
    assert doubts(office) == {}


def test_a_stored_flow_that_repeats_the_opening_deposit(office):
    load(office, **one_stock(), flows=table(f"{FLOWS},ref", "A,2025-01-02,100000000,1"))
    assert "opening_twice" in flags(office)
    mend(office, "opening_twice")
    assert flags(office) == {}


@pytest.mark.both_databases
def test_a_fact_from_before_the_move_that_changes_what_was_owed(office, clock):
    clock.set("2025-08-01")
    load(office, contracts=contracts(billed_through="2025-06-30", **REPORTED))
    load(office, flows=table(FLOWS, "A,2025-07-10,36500000"))
    assert flags(office) == {}
    load(office, flows=table(FLOWS, "A,2025-04-01,36500000"))
    # 36,500,000 × 1% × 276 ÷ 365 more.
    assert "from 1,000,000 to 1,276,000" in str(flags(office)["before_move"].finding)


@pytest.mark.both_databases
def test_a_blank_cell_that_ends_a_carried_loss(office):
    terms = REPORTED | NO_BASE_FEE
    old = {"start_date": "2024-01-02", "maturity_date": "2025-01-02"}
    imported = load(
        office,
        first=contracts("A1", loss_carry_forward="forever", **old, **terms),
        second=contracts("A2", renews="A1", initial_amount="", **terms),
        valuations=table(VALUES, "A1,2025-01-02,80000000", f"A2,{END},100000000"),
    )
    assert any("a loss may be dropped" in str(each.expected) for each in imported.notices)
    assert totals(office) == {"A2": 4_000_000}
    assert "loss_dropped" in doubts(office)["A2"]
    mend(office, "loss_dropped", "A2")
    assert totals(office) == {}


@pytest.mark.parametrize(
    ("client", "value", "raised"),
    [
        ("retail", 101_000_000, True),
        ("professional", 101_000_000, False),
        ("retail", 115_000_000, False),
    ],
)
def test_fees_that_pass_a_retail_clients_gain(office, client, value, raised):
    """The index falls 30%, so a gain of 1,000,000 owes all of it, and the base fee on top."""
    terms = {"hurdle_index": "KOSPI", "base_timing": "arrears", "client_type": client}
    load(
        office,
        contracts=contracts(**REPORTED, **terms),
        valuations=table(VALUES, f"A,{END},{value}"),
        prices=table(PRICES, "2025-01-02,KOSPI,2000", f"{END},KOSPI,1400"),
    )
    assert ("fees_exceed_gain" in doubts(office).get("A", ())) is raised


def test_a_base_fee_that_runs_on_an_empty_account(office):
    """A pays a minimum fee, B has lost its principal, and C took all out and owes no more."""
    load(
        office,
        a=contracts("A", minimum_fee=1_000_000, base_timing="arrears", **REPORTED),
        others=contracts("B", "C", **REPORTED),
        flows=table(
            FLOWS, "A,2025-01-03,-100000000", "B,2025-04-01,-60000000", "C,2025-04-01,-100000000"
        ),
        valuations=table(VALUES, "B,2025-04-01,0", *(f"{own},{END},0" for own in "ABC")),
    )
    assert [own for own in "ABC" if "empty_account" in flags(office, own)] == ["A", "B"]
    assert "empty_account" in doubts(office)["A"]


@pytest.mark.parametrize(("ended", "is_late"), [("2025-01-09", False), ("2025-01-10", True)])
def test_cooling_off_after_the_seventh_day(office, ended, is_late):
    load(office, contracts=contracts(service="advisory"))
    issue(office, "2025-01-02")
    load(office, endings=table(ENDINGS, f"A,{ended},cooling_off"))
    assert ("late_cooling_off" in flags(office)) is is_late


@pytest.mark.parametrize(("service", "raised"), [("discretionary", True), ("advisory", False)])
def test_real_estate_in_an_account_that_is_exempt_from_vat(office, service, raised):
    load(
        office,
        contracts=contracts(rulebook="2019", service=service),
        instruments=table("code,name,asset_class", "RE,가상빌딩,real_estate"),
        trades=table(TRADES, "A,2025-01-02,buy,RE,1,90000000,"),
    )
    assert ("vat_exception" in doubts(office, "2025-01-31").get("A", ())) is raised


def test_an_accepted_doubt_is_a_note(office):
    load(office, contracts=contracts())
    accept(office, "A", "운용을 시작하지 않음", doubts=True)
    (bill,) = preview(office).bills
    assert [(flag.concern, flag.level) for flag in bill.flags if flag.accepted] == [
        ("cash_only", "note")
    ]
    assert bill.doubts == []


MONTH_ENDS = ("2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30", "2025-05-30")
IN_MARCH = "A,2025-03-31,20000000"


def month_end_values(market, *flows):
    """Ten accounts follow the market within 0.5%. A really got 20,000,000 on 31 March."""
    rows = []
    for place, own in enumerate("ABCDEFGHIJ"):
        value = 100_000_000
        for month, (end, move) in enumerate(zip(MONTH_ENDS, market, strict=True)):
            value = value * (1000 + 10 * move + (place * 7 + month * 3) % 11 - 5) // 1000
            value += 20_000_000 * ((own, end) == ("A", "2025-03-31"))
            rows.append(f"{own},{end},{value}")
    typed = {"flows": table(FLOWS, *flows)} if flows else {}
    return {
        "contracts": contracts(*"ABCDEFGHIJ", **REPORTED),
        "valuations": table(VALUES, *rows),
        **typed,
    }


@pytest.mark.parametrize("market", [(2, 3, 1, 4, 2), (-3, 1, -22, 9, -4)])
@pytest.mark.parametrize(
    ("flows", "slip"),
    [
        ([IN_MARCH], None),
        ([], "missing"),
        ([IN_MARCH, IN_MARCH], "doubled"),
        (["A,2025-03-31,-20000000"], "turned"),
        (["A,2025-04-30,20000000"], "misdated"),
    ],
)
def test_an_account_that_moves_unlike_the_others_names_its_flow(office, market, flows, slip):
    load(office, **month_end_values(market, *flows))
    assert doubts(office, "2025-05-31") == ({"A": ["outlier"]} if slip else {})
    assert [flag.slip.kind for flag in flags(office).values()] == ([slip] if slip else [])


def test_unnamed_part_payments_of_the_last_terms_fee_are_doubted_beside_reported_values(office):
    reported = {"valuation_source": "reported", "hurdle_rate": "0%", "base_rate": "0%"}
    first = contracts("Z", start_date="2024-01-02", maturity_date="2025-01-02", **reported)
    load(office, contracts=first, valuations=table(VALUES, "Z,2025-01-02,150000000"))
    load(
        office,
        contracts=contracts(initial_amount="", renews="Z", **reported),
        valuations=table(VALUES, "A,2026-01-02,160000000"),
        payments=table(PAYMENTS, "Z,2025-01-10,payment,6000000,,"),
    )
    assert doubts(office)["A"] == ["debit_missing"]


def test_a_refund_that_a_reported_value_may_hold_is_doubted(office):
    load(
        office,
        contracts=contracts(**REPORTED, base_rate="0%"),
        valuations=table(VALUES, "A,2026-01-02,100700000"),
        payments=table(PAYMENTS, "A,2025-07-10,refund,700000,,"),
    )
    assert "debit_missing" in doubts(office)["A"]
