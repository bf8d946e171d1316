"""The worked example owes 1,000,000 + 378,082 − 152,055 − 289,316 = 936,711 in base fees,
3,063,287 in performance fee and 1,531,643 in termination fee."""

from datetime import date

import pytest

from billing.core.errors import Refused
from billing.services.invoicing import audits
from billing.services.receivables.balances import receivables_report
from tests.support.office import (
    FLOWS,
    TRADES,
    contracts,
    issue,
    lines,
    load,
    table,
    worked_example,
    write_book,
)  # fmt: skip

HEADER = "계약번호,청구일,항목,청구액"
BASE = {
    "2025-01-02,운용수수료": 1_000_000,
    "2025-04-03,운용수수료": 378_082,
    "2025-07-02,운용수수료 환급": 152_055,
    "2025-10-10,운용수수료 환급": -289_316,
}
CLOSING = {"2025-10-10,성과수수료": 3_063_287, "2025-10-10,중도해지수수료": 1_531_643}


def past(rows):
    text = table(HEADER, *(f"A,{what},{amount}" for what, amount in rows.items() if amount))
    return [("past.csv", text.encode())]


def found(office, rows):
    report = audits.differences(audits.audit_files(office, past(rows)))
    return {
        fee.value: (difference, cause.value)
        for _, _, fee, _, _, difference, cause, _ in report.rows
    }


def in_one_base_line(amount):
    return {"2025-01-02,운용수수료": amount} | CLOSING


@pytest.fixture
def example(office):
    load(office, **worked_example())
    return office


def test_right_bills_agree_whatever_their_dates_and_the_sign_of_a_refund(example):
    assert len(audits.audit_files(example, past(BASE | CLOSING)).rows) == 3
    assert found(example, BASE | CLOSING) == {}


@pytest.mark.parametrize(
    ("billed", "cause"),
    [
        # 366, 277, 186 and 88 days: 1,002,739 + 379,452 − 152,877 − 289,316
        (939_998, "day_count"),
        # The same lines ÷ 366: 997,267 + 377,049 − 151,640 − 288,525
        (934_151, "366_days"),
        # Without the increase: 1,000,000 − 152,055 − 70m × 1% × 88 ÷ 365 (168,768)
        (679_177, "missed_flow"),
        (936_711 + 289_316, "missed_refund"),
        (1_378_082, "missed_refund"),
        (936_711 - 378_082, "missed_charge"),
        # To 1,000 won: 1,000,000 + 378,000 − 153,000 − 290,000
        (935_000, "rounding"),
        # Half up: the last refund, 289,315.07, becomes 289,315
        (936_712, "rounding"),
        (500_000, "unknown"),
    ],
)
def test_a_wrong_base_fee_is_traced_to_its_slip(example, billed, cause):
    assert found(example, in_one_base_line(billed)) == {"base_fee": (billed - 936_711, cause)}


@pytest.mark.parametrize(
    ("billed", "second"),
    [
        (939_998 + 152_877, "152,877 won, is missing"),
        # Both ends, to 100 won: 1,002,700 + 379,400 − 152,900 − 289,400
        (939_800, "rounded to 100 won"),
    ],
)
def test_a_second_slip_is_found_on_top_of_a_miscount_of_days(example, billed, second):
    report = audits.differences(audits.audit_files(example, past(in_one_base_line(billed))))
    ((*_, cause, detail),) = report.rows
    assert (cause, second in str(detail)) == ("day_count", True)


def test_a_bill_sent_twice_is_found(example):
    twice = BASE | CLOSING | {"2025-04-20,운용수수료": 378_082}
    assert found(example, twice) == {"base_fee": (378_082, "billed_twice")}


def test_a_forgotten_hurdle_explains_both_closing_fees(example):
    # 20,000,000 × 20%, and half of that
    wrong = {"2025-10-10,성과수수료": 4_000_000, "2025-10-10,중도해지수수료": 2_000_000}
    assert found(example, BASE | wrong) == {
        "performance_fee": (936_713, "term"),
        "termination_fee": (468_357, "term"),
    }


def test_an_audit_stores_nothing(example):
    audits.audit_files(example, past(BASE | CLOSING))
    assert issue(example, "2025-12-31")[0].total == 5_531_641


def test_adopted_bills_are_never_billed_again_even_if_adopted_twice(example):
    audits.adopt_files(example, past(BASE | CLOSING))
    audits.adopt_files(example, past(CLOSING | BASE))
    assert issue(example, "2025-03-01") == issue(example, "2025-12-31") == []


def test_after_adoption_only_the_difference_is_credited_and_only_once(example):
    audits.adopt_files(example, past(in_one_base_line(936_711 + 289_316)))
    (credit,) = issue(example, "2025-12-31")
    assert lines(credit) == [("base_fee", "2025-10-10", -289_316, None)]
    assert issue(example, "2025-12-31") == []


def test_a_running_contract_is_billed_on_from_its_last_old_bill(office):
    load(office, contracts=contracts(), flows=table(FLOWS, "A,2025-04-01,50000000"))
    audits.adopt_files(office, past({"2024-12-30,운용수수료": 1_000_000}))
    (bill,) = issue(office, "2025-04-30")
    assert lines(bill) == [("base_fee", "2025-04-01", 378_082, None)]


def test_a_debit_that_paid_an_old_bill_is_not_a_refund_owed(office):
    load(office, contracts=contracts(), trades=table(TRADES, "A,2025-01-10,fee,,,,1000000"))
    audits.adopt_files(office, past({"2025-01-02,운용수수료": 1_000_000}))
    assert receivables_report(office, date(2025, 6, 30)).rows == []


def test_a_bill_dated_in_the_future_is_not_adopted(example):
    with pytest.raises(Refused, match="after today"):
        audits.adopt_files(example, past({"2052-01-02,운용수수료": 1}))


def test_an_unknown_contract_and_another_table_are_refused(office):
    with pytest.raises(Refused, match=r"past\.csv: 2: 계약번호: 'A'"):
        audits.audit_files(office, past(BASE))
    with pytest.raises(Refused, match="not past bills"):
        audits.audit_files(office, [("flows.csv", table(FLOWS, "A,2025-04-01,5").encode())])


def test_the_command_reports_each_difference_and_adopts(ilim, tmp_path):
    ilim("import", write_book(tmp_path / "book", **worked_example()))
    (tmp_path / "past.csv").write_bytes(past(in_one_base_line(934_151))[0][1])
    (item,) = ilim("audit", tmp_path / "past.csv", "--adopt", "--json").json
    assert (item["billed"], item["owed"], item["cause"]) == (934_151, 936_711, "366_days")
    assert ilim("bill", "--through", "2025-12-31", "--json").json[0]["total"] == 2_560
