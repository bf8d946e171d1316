"""The terms that published fee schedules use, on the worked figures of the fee rules."""

from datetime import date

import pytest

from billing.core.calendar import Calendar, Venue
from billing.core.errors import Blocked
from billing.core.lines import Line, LineKind
from billing.fees.agreed.due_rule import DueDates
from billing.fees.analysis.accruals import unearned_base_fee
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.consistency import contradictions_in, doubts
from billing.fees.terms.due_dates import DueRule
from billing.language import Language
from billing.readers.layouts.book import CONTRACTS
from billing.readers.parsing.values import BadValue
from tests.fees.strategies import each_day
from tests.support.contracts import (
    amounts,
    closing_fees,
    contract,
    lines,
    postpaid,
    prepaid,
    terms,
    traded,
    working_of,
)

M, START, MID, END = 1_000_000, "2025-01-02", "2025-07-01", "2026-01-02"
MONTHLY = {"base_cycle": "month", "proration": "cycle"}
ON_REFUND = {"base_rate": "2%", "termination_basis": "refund", "termination_rate": "30%"}


def test_half_years_are_those_of_the_calendar():
    story = postpaid("2025-03-01", 73 * M, base_cycle="half_year")  # 2,000 won a day.
    assert [(day, amount) for day, _, amount in lines(story)] == [
        ("2025-06-30", 122 * 2000),
        ("2025-12-31", 184 * 2000),
        ("2026-03-01", 59 * 2000),
    ]


@pytest.mark.parametrize("timed", [prepaid, postpaid])
def test_by_cycle_february_costs_a_twelfth_of_the_year(timed):
    story = timed("2025-02-01", 10 * M, until="2025-04-01", base_rate="0.768%", **MONTHLY)
    assert amounts(story) == [6400, 6400]
    assert "12 × 28" in working_of(story)


def test_a_minimum_with_no_rate_is_a_flat_fee():
    story = prepaid(
        "2025-01-15", M, until="2025-03-01", base_rate="0%", minimum_fee=3_600_000, **MONTHLY
    )
    assert amounts(story) == [164_516, 300_000]
    halfway = date(2025, 2, 14)
    assert unearned_base_fee(story.book, story.case, halfway) == 150_000


def test_a_termination_fee_on_the_refund_arises_in_a_loss_too():
    story = contract(START, 100 * M, **ON_REFUND).terminated("2025-07-02").worth(90 * M)
    assert amounts(story) == [2 * M, -1_008_220, 302_466]
    assert closing_fees(story.terminated("2025-07-02", "death")) == (0, 0)


def test_the_refund_that_it_is_charged_on_follows_the_households_tiers():
    tiers = {"base_rate": "0%", "base_tiers": {0: "2%", 150 * M: "1%"}, "tier_mode": "whole"}
    story = prepaid(START, 100 * M, household="H", **ON_REFUND | tiers).terminated("2025-07-02")
    story = story.beside(prepaid(START, 100 * M, household="H", named="B"))
    assert amounts(story) == [M, -504_110, 151_233]  # 1m × 184 ÷ 365, and 30% of that.


@pytest.mark.parametrize(("value", "fee"), [(107, 0), (108, 1_250_000), (110, 1_750_000)])
def test_from_the_minimum_return_the_whole_excess_is_charged(value, fee):
    story = contract(START, 100 * M, hurdle_rate="3%", minimum_return="8%", performance_rate="25%")
    assert closing_fees(story.worth(value * M)) == (fee, 0)


def test_the_minimum_return_is_a_yearly_one():
    story = contract(START, 100 * M, until="2025-03-16", hurdle_rate="0%", minimum_return="10%")
    assert closing_fees(story.worth(102 * M)) == (400_000, 0)  # 73 days are a fifth of a year.
    assert closing_fees(story.worth(102 * M - 1)) == (0, 0)


def tracking(**agreed):
    story = contract(START, 100 * M, hurdle_rate="0%", hurdle_index="K", **agreed)
    return story.close(START, "K", 2000).close(END, "K", 3000).decreased(MID, 100 * M).worth(50 * M)


def test_on_each_sum_an_account_that_follows_the_index_pays_nothing():
    assert amounts(tracking()) == [5_068_493]
    story = tracking(index_basis="flows").close(MID, "K", 3000)
    assert (story.settlement.performance.benchmark_profit, amounts(story)) == (50 * M, [])
    settled = tracking(index_basis="flows", settle_on_decrease=True).close(MID, "K", 3000)
    assert amounts(settled.reported(MID, 50 * M)) == []


def test_the_index_is_needed_on_the_day_of_each_flow():
    with pytest.raises(Blocked) as blocked:
        amounts(tracking(index_basis="flows"))
    assert [reason.values["day"] for reason in blocked.value.reasons] == [date(2025, 7, 1)]


def holding(excluded, **agreed):
    """60m of X and 40m in cash, for ten days at 3.65%: 100 won a day for each million."""
    agreed = {"base_basis": "net_assets", "base_timing": "arrears", "base_rate": "3.65%"} | agreed
    story = traded(MID, 100 * M, until="2025-07-11", excluded_assets=excluded, **agreed)
    for day in each_day(date(2025, 7, 1), date(2025, 7, 11)):
        story = story.close(day, "X", 60_000).close(day, "Y", 120_000)
    return story.bought(MID, "X", 1000, 60_000)


def test_excluded_assets_bear_no_base_fee_and_still_count_as_profit():
    assert amounts(holding("X")) == [40_000]
    assert holding("X").settlement.performance.total_profit == 0
    assert amounts(holding("listed_fund").marked("X", asset_class="listed_fund")) == [40_000]
    assert amounts(holding("Z")) == [100_000]
    assert "held none of the excluded assets: Z" in working_of(holding("Z"))


def test_an_exclusion_follows_a_merger():
    assert amounts(holding("X").action("2025-07-07", "merger", "X", ratio="1/2", new_code="Y")) == [
        40_000
    ]


def test_excluded_shares_that_are_moved_in_are_not_charged_in_advance():
    story = holding("Y", base_timing="advance").trade("2025-07-07", "transfer_in", "Y", 100)
    assert amounts(story) == [100_000]


@pytest.mark.parametrize(
    ("typed", "issued_on", "due"),
    [
        ("2 business days", "2024-12-31", "2025-01-03"),
        ("2영업일", "2024-12-31", "2025-01-03"),
        ("after sunday 2", "2024-12-31", "2025-01-13"),
        ("익월 둘째 일요일 다음 영업일", "2024-12-31", "2025-01-13"),
        ("다음 달 4번째 일요일의 다음 영업일", "2024-12-31", "2025-01-31"),  # Past 설날.
        ("7 days", "2025-01-02", "2025-01-07"),
        ("4일 이내", "2025-01-02", "2025-01-06"),  # The 4th is a Saturday.
        ("7 Days", "2025-02-08", "2025-02-10"),  # Never before the day of issue.
    ],
)
def test_a_due_rule_counts_from_the_bills_latest_line(typed, issued_on, due):
    billed = [Line(LineKind.BASE_FEE, date(2024, month, 31), 1, 0) for month in (12, 10)]
    agreed = terms(due_rule=CONTRACTS.column("due_rule").parse(typed))
    dates = DueDates(date.fromisoformat(issued_on), 14, Calendar(Venue.BANK))
    assert str(dates.of(agreed, billed)) == due


@pytest.mark.parametrize("typed", ["7", "after sunday 5", "after sunday 0", "400 days", "말일"])
def test_a_due_rule_that_cannot_be_counted_is_refused(typed):
    with pytest.raises(BadValue):
        CONTRACTS.column("due_rule").parse(typed)


def test_assets_are_read_in_either_language():
    assert (
        CONTRACTS.column("excluded_assets").parse("채권; 005930, ETF")
        == "005930; bond; listed_fund"
    )


@pytest.mark.parametrize(
    ("agreed", "column"),
    [
        ({"base_rate": "1%", "proration": "cycle"}, "proration"),
        (ON_REFUND | {"base_timing": "arrears"}, "termination_basis"),
        (ON_REFUND | {"base_rate": "0%"}, "termination_basis"),
        (ON_REFUND | {"termination_mode": "instead"}, "termination_mode"),
        ({"excluded_assets": "X", "valuation_source": "holdings"}, "excluded_assets"),
        ({"excluded_assets": "X", "base_basis": "net_assets"}, "excluded_assets"),
    ],
)
def test_a_combination_that_makes_no_sense_is_refused(agreed, column):
    assert [each.column for each in contradictions_in(terms(**agreed))] == [column]


@pytest.mark.parametrize(
    ("agreed", "columns"),
    [
        (ON_REFUND, ["termination_basis"]),
        (ON_REFUND | {"client_type": "professional"}, []),
        ({"index_basis": "flows"}, ["index_basis"]),
        ({"minimum_return": "5%"}, ["minimum_return"]),
    ],
)
def test_one_that_is_doubtful_or_idle_warns(agreed, columns):
    assert [each.column for each in doubts(terms(**agreed))] == columns


@pytest.mark.parametrize("language", Language)
def test_what_is_printed_of_a_new_term_reads_back(language):
    for rule in ("7 days", "2 business days", "after sunday 3"):
        assert CONTRACTS.column("due_rule").parse(language.say(DueRule.of(rule).worded)) == rule
    for name in ("proration", "index_basis", "termination_basis"):
        choices = TERMS[name].choices
        assert [CONTRACTS.column(name).parse(Language.KOREAN.say(c)) for c in choices] == choices
