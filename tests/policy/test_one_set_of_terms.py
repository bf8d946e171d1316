"""Each term is changed in turn, and the policy's text and the bill must both follow it."""

from collections import Counter
from datetime import timedelta

import pytest

from billing.fees.terms.policy import TERM_NAMES
from billing.language import Language
from billing.services.compliance.treatment import compare
from billing.services.policy.advertisement import fee_notice
from tests.support.office import (
    ACTIONS,
    ENDINGS,
    FLOWS,
    PRICES,
    TRADES,
    VALUES,
    contracts,
    day,
    issue,
    load,
    stored,
    table,
)
from tests.support.policy import adopt, approved

BLANK = {"hurdle_rate": "", "performance_rate": "", "base_rate": ""}
START, HALF, END = "2025-01-02", "2025-07-01", "2025-10-29"  # 180 days, then 120 more.
TIERS = {"base_rate": None, "base_tiers": "0: 2%; 50,000,000: 1%"}


def bill_for(office):
    """73,000,000 buys 1,000 shares, which are worth 93,000,000 on termination 300 days later.

    A dividend of 1,000,000 is still to come. Each 1% a year is 2,000 won a day.
    """
    days = [day(START) + timedelta(days=n) for n in range(301)]
    closes = [f"{each},000001,{73000 if str(each) < HALF else 93000}" for each in days]
    load(
        office,
        contracts=contracts(initial_amount=73_000_000, **BLANK),
        trades=table(TRADES, f"A,{START},buy,000001,1000,73000,"),
        prices=table(PRICES, *closes, f"{START},KOSPI,2500", f"{END},KOSPI,2750"),
        actions=table(ACTIONS, "000001,dividend,2025-10-29,1000,final"),
        valuations=table(VALUES, f"A,{END},93200000"),
        terminations=table(ENDINGS, f"A,{END},early"),
    )
    return totals(issue(office, END))


def totals(bills):
    total = Counter()
    for line in (line for bill in bills for line in bill.lines):
        total[line.kind.value.removesuffix("_fee")] += line.amount
        total["vat"] += line.vat
    return {kind: amount for kind, amount in total.items() if amount}


# Profit 20,846,000 (the dividend is taxed 15.4%) − benchmark 3,000,000 = excess 17,846,000.
USUAL = {
    "base": 730_000,
    "base_refund": -130_000,
    "performance": 3_569_200,
    "termination": 1_784_600,
}


def closing(performance):
    return {"performance": performance, "termination": performance // 2}


def base(charged, refunded=0):
    return {"base": charged, "base_refund": -refunded}


# The term, what else it needs, the words that it brings, and the lines that it moves.
CHANGES = [
    ({"hurdle_rate": "6%"}, "기준수익률 | 연 6%", closing(3_449_200)),  # Benchmark 3,600,000.
    ({"performance_rate": "10%"}, "초과수익의 10%", closing(1_784_600)),
    ({"base_rate": "2%"}, "운용수수료율 | 연 2%", base(1_460_000, 260_000)),
    ({"base_timing": "arrears"}, "운용수수료는 후취한다", base(600_000)),
    # Paid to 12-31 (364 days), and 64 days refunded; or to 10-31 (303 days), and 3.
    ({"base_cycle": "quarter"}, "달력상의 각 분기", base(728_000, 128_000)),
    ({"base_cycle": "month"}, "달력상의 각 월", base(606_000, 6_000)),
    # (73,000,000 × 180 + 93,000,000 × 120) × 1% ÷ 365 = 665,753.42
    (
        {"base_basis": "net_assets", "base_timing": "arrears"},
        "날마다의 평가금액 합계",
        base(665_753),
    ),
    # 366 days paid and 301 counted, so the benchmark is 3,010,000.
    (
        {"day_count": "both_ends"},
        "종료일까지로 한다(양편넣기)",
        base(732_000, 130_000) | closing(3_567_200),
    ),
    ({"termination_rate": "30%"}, "성과수수료의 30%", {"termination": 1_070_760}),
    ({"termination_mode": "instead"}, "성과수수료를 갈음하여", {"performance": 0}),
    (
        {"termination_schedule": "0: 50%; 9: 10%"},
        "9개월 이상 성과수수료의 10%",
        {"termination": 356_920},
    ),
    ({"rounding_unit": 10_000}, "단위 | 10,000원", closing(3_560_000)),
    ({"valuation_source": "reported"}, "보관기관이 통보한", closing(3_440_000)),  # 20.2m − 3m
    ({"dividend_tax_rate": "0%"}, "배당소득세율 | 0%", closing(3_600_000)),  # 21m − 3m
    # The index gains 10%, so the benchmark is 7,300,000 higher.
    ({"hurdle_index": "KOSPI"}, "KOSPI 등락률 + 연 5%", closing(2_109_200)),
    # Both fees stay within 73,000,000 × 5% = 3,650,000.
    ({"performance_cap_rate": "5%"}, "계약금액평균의 5%", {"termination": 80_800}),
    # 50,000,000 × 2% + 23,000,000 × 1% = 1,230,000 a year, and × 65 ÷ 365 = 219,041.10.
    (TIERS, "50,000,000원 미만 연 2%", base(1_230_000, 219_042)),
    (
        {"tier_mode": "whole", "base_rate": None, "base_tiers": "0: 1%; 50,000,000: 0.5%"},
        "그 전액에 적용",
        base(365_000, 65_000),
    ),
    ({"minimum_fee": 3_650_000}, "3,650,000원", base(3_650_000, 650_000)),
    ({"service": "advisory"}, "10%의 부가가치세", {"vat": 73_000 - 13_000 + 356_920 + 178_460}),
    ({"product": "ipo"}, "총수익 = 실현손익", closing(0)),  # Nothing was sold.
    # Two half years of 365,000: 180 days of 181 (362,983.43) and all; 64 of 184 come back.
    (
        {"base_cycle": "half_year", "proration": "cycle"},
        "달력상의 각 반기",
        base(362_983 + 365_000, 126_957),
    ),
    ({"termination_basis": "refund"}, "운용수수료 환급액의 50%", {"termination": 65_000}),
    # 20,846,000 ÷ 73,000,000 × 365 ÷ 300 = 34.7% a year.
    ({"minimum_return": "35%"}, "최소수익률 | 연 35%", closing(0)),
    # With no flow, each sum is the average.
    ({"hurdle_index": "KOSPI", "index_basis": "flows"}, "각 증액·감액", closing(2_109_200)),
    # The shares are all that there is on the counted days.
    (
        {"base_basis": "net_assets", "base_timing": "arrears", "excluded_assets": "000001"},
        "제외 자산 | 000001",
        base(0),
    ),
]
TESTED_ALONE = {
    *("plan", "due_rule", "auto_renew"),
    "client_type",
    "fees_paid_from",
    "loss_carry_forward",
    "settle_on_decrease",
    "rulebook",
}


def test_no_term_is_left_out_of_these_tests():
    assert {name for terms, _, _ in CHANGES for name in terms} | TESTED_ALONE == set(TERM_NAMES)


def test_the_usual_terms_bring_the_usual_bill_and_none_of_the_other_words(office):
    adopt(office)
    assert bill_for(office) == USUAL
    assert [words for _, words, _ in CHANGES if words in approved(office)] == []


@pytest.mark.parametrize(
    ("terms", "words", "moved"), CHANGES, ids=lambda c: next(iter(c)) if isinstance(c, dict) else ""
)
def test_a_changed_term_changes_both_the_text_and_the_bill(office, terms, words, moved):
    adopt(office, **terms)
    assert words in approved(office)
    assert bill_for(office) == {kind: amount for kind, amount in (USUAL | moved).items() if amount}


def under_each(office, name, values, tables, **terms):
    """A version for each value, a day apart, and contracts A and B that are signed under them."""
    texts = []
    for own, effective, value in zip("AB", ("2020-01-01", "2020-01-02"), values, strict=True):
        adopt(
            office, effective, base_rate="0%", valuation_source="reported", **terms, **{name: value}
        )
        load(office, **tables(own))
        texts.append(approved(office, effective))
    bills = issue(office, "2026-06-30")
    fees = [
        totals(b for b in bills if b.contract.contract_id[0] == own).get("performance")
        for own in "AB"
    ]
    return texts, fees


def renewed(first_value, second_value):
    def tables(own):
        first = {"start_date": "2024-01-03", "maturity_date": START}
        return {
            "first": contracts(own, **BLANK, **first),
            "second": contracts(f"{own}2", **BLANK, renews=own, initial_amount=""),
            "values": table(
                VALUES, f"{own},{START},{first_value}", f"{own}2,2026-01-02,{second_value}"
            ),
        }

    return tables


def test_the_client_type_decides_whether_a_loss_can_bear_a_fee(office):
    def tables(own):
        return {
            "contracts": contracts(own, **BLANK),
            "values": table(VALUES, f"{own},2026-01-02,95000000"),
            "prices": table(PRICES, f"{START},KOSPI,2500", "2026-01-02,KOSPI,2000"),
        }

    texts, fees = under_each(
        office, "client_type", ("retail", "professional"), tables, hurdle_index="KOSPI"
    )
    assert ["기본: 전문투자자" in text for text in texts] == [False, True]
    assert fees == [None, 2_000_000]  # (−5m − (−20m + 5m)) × 20%


def test_a_carried_loss_is_stated_and_recovered(office):
    texts, fees = under_each(
        office, "loss_carry_forward", ("none", 2), renewed(80_000_000, 110_000_000)
    )
    assert ["재계약한 기간으로 이월" in text for text in texts] == [False, True]
    assert fees == [5_200_000, 1_200_000]  # (30m − 4m) × 20%, then with 20m to recover.


def test_who_pays_is_stated_and_moves_the_amount_that_is_renewed(office):
    texts, fees = under_each(
        office, "fees_paid_from", ("account", "client"), renewed(155_000_000, 200_000_000)
    )
    assert ["운용 계좌와 별도로" in text for text in texts] == [False, True]
    # The first term's fee is 10m. Still to be debited, it comes off both the opening 155m and
    # the closing 200m: (45m − 145m × 5%) × 20%. Paid apart: (45m − 155m × 5%) × 20%.
    assert fees == [10_000_000 + 7_550_000, 10_000_000 + 7_450_000]


def test_settling_on_a_decrease_is_stated_and_billed(office):
    def tables(own):
        return {
            "contracts": contracts(own, **BLANK, maturity_date="2027-01-04"),
            "flows": table(FLOWS, f"{own},2026-01-02,-60000000"),
            "values": table(VALUES, f"{own},2026-01-02,60000000"),
        }

    texts, fees = under_each(office, "settle_on_decrease", ("no", "yes"), tables)
    assert ["그때 정산하고" in text for text in texts] == [False, True]
    assert fees == [None, 1_500_000]  # Half of (20m − 5m) × 20%.


def test_a_new_version_reprices_no_signed_contract_even_if_it_is_dated_before_it(any_office):
    adopt(any_office)
    first = approved(any_office)
    assert bill_for(any_office) == USUAL
    adopt(any_office, "2024-01-01", base_rate="2%", performance_rate="30%")
    load(
        any_office,
        contracts=contracts("A", "B", initial_amount=73_000_000, **BLANK, manager="새 담당"),
    )
    assert [(b.contract.contract_id, b.total) for b in issue(any_office, END)] == [("B", 1_460_000)]
    assert [str(c.policy_date) for c in stored(any_office, "contracts")] == [
        "2020-01-01",
        "2024-01-01",
    ]
    assert approved(any_office) == first


def test_a_contract_takes_the_first_schedule_that_covers_it(office):
    narrow = {
        "name": "전문 공모주",
        "product": "ipo",
        "client_type": "professional",
        "base_rate": "0.3%",
    }
    adopt(office, schedules=[narrow, {"name": "공모주", "product": "ipo", "base_rate": "0.5%"}])
    receipt = load(
        office,
        a=contracts("A", **BLANK, client_type="professional"),
        b=contracts("B", **BLANK, product="ipo"),
        c=contracts("C", **BLANK, product="ipo", client_type="professional"),
    )
    assert receipt.notices == []  # None of them departs from the policy.
    assert [bill.total for bill in issue(office, START)] == [1_000_000, 500_000, 300_000]
    text = approved(office)
    assert "운용수수료율 | 연 1% | 연 0.3% | 연 0.5%" in text
    assert "[전문 공모주, 공모주] 총수익 = 실현손익" in text


def test_the_advertisement_states_each_fee(office):
    policy = adopt(office, service="advisory", termination_rate="30%")
    notice = fee_notice(policy, policy.effective, Language.KOREAN)
    for fee in (
        "운용수수료: 연 1%",
        "(연 5%)을 넘는 수익의 20%",
        "성과수수료의 30%",
        "10%의 부가가치세",
    ):
        assert fee in notice


def test_a_schedule_for_one_client_type_shows_in_the_equal_treatment_report(office):
    adopt(office, schedules=[{"name": "기관", "client_type": "professional", **TIERS}])
    load(office, a=contracts("A", **BLANK), b=contracts("B", **BLANK, client_type="professional"))
    (found,) = compare(office, day(HALF))
    assert list(map(Language.KOREAN.say, [*found.differences, *found.why])) == [
        "운용수수료율 1% → 50,000,000원 미만 2% / 50,000,000원 이상 1%",
        "2020-01-01 시행 상품별 기준 “기관”",
    ]


def test_a_rulebook_is_named_in_the_text_and_prices_the_account(office):
    adopt(office, base_rate="0%", rulebook="2019")
    load(
        office,
        contracts=contracts(**BLANK),
        trades="contract_id,date,kind,code,quantity,price\nA,2025-01-02,buy,B1,100000000,10000",
        instruments="code,name,asset_class\nB1,가상채권,bond",
        quotes="date,code,source,price\n2026-01-02,B1,갑,11000\n2026-01-02,B1,을,11000",
    )
    assert "수수료표에 정한 평가규정에 따라" in approved(office)
    # (110,000,000 − 100,000,000 − 5,000,000) × 20%
    assert totals(issue(office, "2026-06-30")) == {"performance": 1_000_000}
