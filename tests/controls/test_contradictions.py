"""Facts that cannot both be true block the bill, until one is mended or an approver accepts."""

from fractions import Fraction

import pytest

from billing.controls.flags import Rules
from billing.core.errors import Refused
from billing.language import Language
from billing.services.controls.decisions import accept, set_rules
from billing.services.invoicing.documents import invoice_pdfs
from billing.services.operations.history_log import verify_home
from tests.brokers.exports import BUY, bring, open_account, samsung, samsung_balance
from tests.controls.desk import (
    END,
    NO_BASE_FEE,
    blocked,
    checked_account,
    doubts,
    flags,
    mend,
    preview,
    totals,
)
from tests.letters.reading import held, lacking, run, text_of
from tests.support.office import (
    ACTIONS,
    FLOWS,
    PRICES,
    TRADES,
    VALUES,
    contracts,
    issue,
    load,
    one_stock,
    set_policy,
    table,
)


def test_a_value_for_an_account_with_no_trades_blocks_until_it_is_used(office):
    load(office, contracts=contracts(**NO_BASE_FEE), values=table(VALUES, f"A,{END},130000000"))
    told = blocked(office)["A"]
    assert not lacking(told.replace(" ", ""), "130,000,000", "100,000,000", "30,000,000")
    assert "reported values" in told

    assert mend(office, "tie_out").total == 5_000_000  # (30m − 5m) × 20%
    assert totals(office) == {"A": 5_000_000}
    assert verify_home(office).faults == []


# 0.5% of 120,000,000 is 600,000.
@pytest.mark.one_database
@pytest.mark.parametrize(
    ("reported", "passes"),
    [(120_600_000, True), (120_600_001, False), (119_400_000, True), (119_399_999, False)],
)
def test_the_tolerance_is_half_a_percent_of_the_value(office, reported, passes):
    load(office, **checked_account(reported))
    assert totals(office) == ({"A": 3_000_000} if passes else {})


def test_the_firm_sets_the_tolerance(office):
    load(office, **checked_account(121_000_000))
    set_rules(office, Rules(Fraction(1, 100)))
    assert totals(office) == {"A": 3_000_000}


# The dividend due is 1,000 × 2,000, less 15.4% tax: 1,692,000.
@pytest.mark.one_database
@pytest.mark.parametrize("reported", [120_000_000, 121_692_000])
def test_a_broker_may_count_dividends_due_or_not(office, reported):
    dividend = table(ACTIONS, "000001,dividend,2025-12-29,2000,final")
    load(office, **checked_account(reported), actions=dividend)
    assert totals(office) == {"A": 3_338_400}


def test_only_the_latest_figure_blocks_and_an_earlier_gap_is_a_doubt(office):
    load(office, **checked_account())
    load(
        office,
        values=table(VALUES, "A,2025-06-30,150000000"),
        prices=table(PRICES, "2025-06-30,000001,110000"),
    )
    assert doubts(office) == {"A": ["earlier_gap"]}


def test_a_base_fee_that_needs_no_value_is_billed_in_spite_of_a_gap(office):
    load(office, **one_stock())
    load(
        office,
        values=table(VALUES, "A,2025-06-30,150000000"),
        prices=table(PRICES, "2025-06-30,000001,110000"),
    )
    assert totals(office, "2025-07-31") == {"A": 1_000_000}
    assert list(blocked(office)) == ["A"]


def test_a_brokers_balance_is_an_outside_figure(office):
    open_account(office)
    bring(office, samsung(BUY))
    load(office, prices=table(PRICES, "2025-03-31,000001,10000"))
    # The book has 100 shares and 98,999,850 in cash. The broker has 10,000,000 more.
    balance = samsung_balance("가상전자,주식,100,1000000", "현금,,,108999850")
    bring(office, balance, date="2025-03-31")
    assert flags(office)["tie_out"].slip.amount == 10_000_000
    load(office, flows=table(FLOWS, "A,2025-02-03,10000000"))
    assert "tie_out" not in flags(office)


def test_an_acceptance_frees_the_bill_and_lapses_when_either_figure_changes(office):
    load(office, **checked_account(125_000_000))
    with pytest.raises(Refused):
        accept(office, "A", " ")
    accept(office, "A", "증권사가 신주를 먼저 반영함")
    (bill,) = preview(office).bills
    assert (bill.total, bill.doubts) == (3_000_000, [])
    assert "신주를 먼저" in str(bill.flags[0].detail)

    load(office, prices=table(PRICES, f"{END},000001,121000"))
    assert list(blocked(office)) == ["A"]
    accept(office, "A", "종가 정정")
    load(office, valuations=table(VALUES, f"A,{END},126000000"))
    assert list(blocked(office)) == ["A"]
    assert verify_home(office).faults == []


def test_there_is_nothing_to_accept_in_a_book_that_agrees(office):
    load(office, **checked_account())
    with pytest.raises(Refused, match="no contradiction"):
        accept(office, "A", "그냥")


def test_lines_that_were_issued_stay_and_block_nothing(office):
    load(office, **one_stock(**NO_BASE_FEE))
    issue(office, END)
    load(office, valuations=table(VALUES, f"A,{END},125000000"))
    assert (totals(office), blocked(office)) == ({}, {})
    assert "tie_out" in flags(office)


def renewed(amount, close=12_000):
    """A1 closes at 10,000 × `close`, and the price then stays where it is."""
    terms = NO_BASE_FEE | {"hurdle_rate": "0%", "fees_paid_from": "client"}
    return {
        "first": contracts("A1", maturity_date="2025-07-01", **terms),
        "second": contracts(
            "A2", start_date="2025-07-01", renews="A1", initial_amount=amount, **terms
        ),
        "trades": table(TRADES, "A1,2025-01-02,buy,900001,10000,10000,"),
        "prices": table(PRICES, f"2025-07-01,900001,{close}", f"{END},900001,{close}"),
    }


def test_a_renewal_at_the_old_amount_would_charge_the_same_gain_again(office):
    load(office, **renewed(100_000_000))
    assert totals(office) == {"A1": 4_000_000}
    assert "120,000,000" in blocked(office)["A2"]
    mend(office, "renewal_amount", "A2")
    assert (totals(office), blocked(office)) == ({"A1": 4_000_000}, {})


@pytest.mark.one_database
@pytest.mark.parametrize(("amount", "close"), [(130_000_000, 12_000), (80_000_000, 9_000)])
def test_a_higher_amount_or_one_after_a_loss_is_only_a_doubt(office, amount, close):
    load(office, **renewed(amount, close))
    assert (doubts(office)["A2"], blocked(office)) == (["renewal_amount"], {})


def test_a_renewal_that_opens_at_a_contradicted_value_waits_too(office):
    load(office, **renewed(""), valuations=table(VALUES, "A1,2025-07-01,150000000"))
    assert list(blocked(office)) == ["A1", "A2"]
    with pytest.raises(Refused, match="Accept it on A1"):
        accept(office, "A2", "확인함")
    accept(office, "A1", "확인함")
    assert blocked(office) == {}


@pytest.mark.one_database
@pytest.mark.parametrize(("dated", "is_enough"), [("2025-12-02", True), ("2025-12-01", False)])
def test_a_firm_may_require_a_figure_from_the_last_31_days(office, dated, is_enough):
    load(office, **one_stock(**NO_BASE_FEE))
    assert totals(office) == {"A": 3_000_000}
    set_rules(office, Rules(require_evidence=True))
    assert list(flags(office)) == ["unchecked"]
    load(
        office,
        valuations=table(VALUES, f"A,{dated},110000000"),
        prices=table(PRICES, f"{dated},000001,110000"),
    )
    assert bool(totals(office)) is is_enough


def test_a_statement_waits_for_a_contradiction(office):
    load(office, **checked_account(125_000_000), closes=table(PRICES, "2025-12-30,000001,119000"))
    assert "125,000,000" in held(run(office, "2026-01"))
    accept(office, "A", "확인함")
    assert run(office, "2026-01").held == {}


def test_a_closing_invoice_names_the_figure_that_it_was_checked_against(office):
    set_policy(office)
    load(office, **checked_account(119_800_000))
    (bill,) = issue(office, END)
    (pdf,) = invoice_pdfs(office, [bill.number], Language.KOREAN)
    assert not lacking(text_of(pdf.content), "통보 평가금액 119,800,000원과 대조")


def fund_book(reported):
    """1,000,000 buys 100 shares at 10,000, and they close the next day at 11,000."""
    return {
        "funds": table("fund_id,name,base_currency", "F,가상 펀드,KRW"),
        "classes": table(
            "fund_id,class_id,currency,launch_date,launch_price,management_rate",
            "F,A,KRW,2025-03-04,1000,0%",
        ),
        "orders": table(
            "fund_id,class_id,holder_id,date,kind,amount",
            "F,A,가상수익자,2025-03-04,subscribe,1000000",
        ),
        "trades": table(TRADES, "F,2025-03-05,buy,000001,100,10000,"),
        "prices": table(PRICES, "2025-03-05,000001,11000"),
        "valuations": table(VALUES, "F,2025-03-04,1000000", f"F,2025-03-05,{reported}"),
    }


@pytest.mark.one_database
def test_a_funds_price_is_not_published_while_its_assets_are_contradicted(office, ilim):
    load(office, **fund_book(1_200_000))
    publish = ("fund", "publish", "F", "--through", "2025-03-05")
    assert "1,100,000입니다" in ilim(*publish).out
    assert ilim("accept", "F", "--reason", "미반영 이자").status == 0
    assert ilim(*publish).out.startswith("기준가 1건을 공고")


def test_a_value_that_is_only_evidence_is_not_named_as_a_corrections_cause(office):
    load(office, **one_stock(**NO_BASE_FEE))
    issue(office, END)
    load(office, **checked_account(121_000_000) | {"prices": table(PRICES, f"{END},000001,121000")})
    (bill,) = preview(office).bills
    assert (bill.total, len(bill.changes)) == (200_000, 1)
