"""Mergers, spin-offs and write-downs, and the rows that only repeat them."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.core.calendar import Calendar
from billing.core.errors import Blocked
from billing.core.period import DAY, Period
from billing.fees.analysis.returns import returns_to
from tests.support.contracts import amounts, closing_fees, day, traded
from tests.support.controls import found

START, EX, END = "2025-01-02", "2025-06-20", "2026-01-02"
M = 1_000_000


def holder(**terms):
    """Half of 100,000,000 goes into 1,000 OLD."""
    return traded(START, 100 * M, hurdle_rate="0%", **terms).bought(START, "OLD", 1000, 50_000)


def merged(story, ratio=Fraction(1, 2), **more):
    merger = story.action(EX, "merger", "OLD", ratio=ratio, new_code="NEW", **more)
    return merger.close(EX, "NEW", 150_000).close(END, "NEW", 150_000)


def held(story):
    return {asset.code: (asset.quantity, asset.cost) for asset in story.value(END).assets}


def as_transfers(out_on):
    return holder().trade(out_on, "transfer_out", "OLD", 1000).trade(EX, "transfer_in", "NEW", 500)


@pytest.mark.parametrize(
    "story",
    [
        holder(),
        as_transfers(EX),
        as_transfers("2025-05-30"),
        holder().sold(EX, "OLD", 1000, 50_000).bought(EX, "NEW", 500, 100_000),
    ],
    ids=["alone", "출고 and 입고", "an early 출고", "a made-up sale and purchase"],
)
def test_a_merger_is_no_flow_and_carries_the_cost(story):
    assert held(merged(story)) == {"NEW": (500, 50 * M)}
    assert closing_fees(merged(story)) == (5 * M, 0)  # (50m + 500 × 150,000 − 100m) × 20%


def test_shares_that_really_left_before_a_merger_are_a_decrease():
    story = holder().trade("2025-06-10", "transfer_out", "OLD", 1000)
    story = merged(story.close("2025-06-10", "OLD", 60_000))
    assert (held(story), story.settlement.performance.contract_amount) == ({}, 40 * M)


def test_a_dividend_that_is_due_follows_its_stock_to_the_new_code():
    story = merged(holder().action("2025-06-02", "dividend", "OLD", 2000))
    assert story.value(END).amount == 125 * M + 1_692_000
    paid = story.trade("2025-07-25", "dividend", "NEW", amount=1_692_000)
    assert paid.value(END).amount == 125 * M + 1_692_000


def test_the_survivors_dividend_of_that_day_is_not_the_new_holders():
    assert merged(holder()).action(EX, "dividend", "NEW", 1000).value(END).amount == 125 * M


def test_a_mergers_cash_is_due_like_a_dividend():
    story = merged(holder(dividend_tax_rate="0%"), amount=300)
    assert story.value(END).amount == 125 * M + 300_000
    paid = story.trade("2025-07-01", "dividend", "OLD", amount=300_000)
    assert paid.value(END).amount == 125 * M + 300_000


def test_a_chain_of_mergers_is_followed():
    story = merged(holder()).action("2025-09-01", "merger", "NEW", ratio=3, new_code="LAST")
    assert held(story.close(END, "LAST", 1)) == {"LAST": (1500, 50 * M)}


def spun_off(story):
    story = story.action(EX, "split", "OLD", ratio=Fraction(7, 10)).close(END, "OLD", 70_000)
    return story.close(EX, "NEW", 100_000).close(END, "NEW", 100_000)


@pytest.mark.parametrize("story", [holder(), holder().trade(EX, "transfer_in", "NEW", 300)])
def test_a_spin_off_shares_the_cost(story):
    share = Fraction(3, 10)
    story = spun_off(story).action(
        EX, "spin_off", "OLD", 0, share, new_code="NEW", cost_share=share
    )
    assert held(story) == {"OLD": (700, 35 * M), "NEW": (300, 15 * M)}
    assert closing_fees(story) == (5_800_000, 0)  # (50m + 49m + 30m − 100m) × 20%


def test_transfers_that_look_like_an_action_offer_it():
    story = as_transfers(EX).close(EX, "OLD", 60_000)
    story = story.close(EX, "NEW", 150_000).close(END, "NEW", 150_000)
    ((_, merger),) = found(story)["swapped_stock"].slip.changes
    assert (merger.kind, merger.new_code, merger.ratio) == ("merger", "NEW", Fraction(1, 2))

    story = spun_off(holder().trade(EX, "transfer_in", "NEW", 300))
    ((_, action),) = found(story)["swapped_stock"].slip.changes
    assert (action.kind, action.ratio * 10, action.cost_share * 10) == ("spin_off", 3, 3)


def test_a_delisted_stock_is_doubted_until_it_is_written_down():
    story = holder(product="ipo").close("2025-05-30", "OLD", 60_000).marked("OLD", "delisted", EX)
    assert "delisted" in found(story)
    story = story.action(EX, "write_down", "OLD")
    assert (story.value(END).amount, story.value(END).realised_profit) == (50 * M, -50 * M)
    assert "delisted" not in found(story)


def test_a_third_is_exact_and_only_a_whole_holding_drops_its_fraction():
    third = Fraction(1, 3)
    whole = holder().action(EX, "split", "OLD", ratio=third).close(END, "OLD", 150_000)
    assert held(whole)["OLD"][0] == 333
    part = whole.bought("2025-02-03", "OLD", Fraction(1, 2), 50_000)
    assert held(part)["OLD"][0] == Fraction(667, 2)
    dusty = whole.bought("2025-02-03", "OLD", Fraction(1, 4), 50_000)
    assert held(dusty.sold("2025-07-01", "OLD", Fraction("333.416667"), 150_000)) == {}


def abroad(until=END):
    """USD 50,000 at 1,300 goes into 500 shares."""
    story = traded(START, 100 * M, until=until, hurdle_rate="0%", rulebook="2019")
    story = story.marked("US", currency="USD").fx(START, 1300)
    return story.bought(START, "US", 500, 100)


def test_a_foreign_dividend_waits_for_the_close_that_reflects_it():
    story = abroad().action("2025-03-13", "dividend", "US", 2)
    story = story.close("2025-03-12", "US", 102).close("2025-03-13", "US", 100)
    assert story.value("2025-03-13").amount == 35 * M + 500 * 102 * 1300
    assert story.value("2025-03-14").amount == 35 * M + 65 * M + 1_099_800  # 1.3m less 15.4%


def test_shares_traded_on_a_foreign_ex_date_meet_an_adjusted_close():
    story = abroad().action("2025-06-10", "split", "US", ratio=10).close("2025-06-09", "US", 100)
    assert story.sold("2025-06-10", "US", 2000, 10).value("2025-06-10").amount == 100 * M


def test_dollars_stay_dollars_until_they_are_exchanged():
    story = abroad().fx("2025-11-03", 1500).close("2025-12-31", "US", 100)
    paid = story.trade("2025-04-01", "dividend", "US", amount=Fraction("850.25"), currency="USD")
    assert paid.value(END).amount == 35 * M + 75 * M + 1_275_375  # 850.25 × 1,500
    assert paid.value(END).realised_profit == 1_105_325  # 850.25 × 1,300
    sold = paid.sold("2025-11-03", "USD", Fraction("850.25"), 1400)
    assert sold.value(END).amount == 110 * M + 1_190_350
    assert "negative_cash" not in found(sold)
    assert "USD" in str(found(story.sold("2025-11-03", "USD", 850, 1500))["negative_cash"].finding)


def test_foreign_money_blocks_where_it_cannot_be_valued():
    with pytest.raises(Blocked, match="rulebook"):
        traded(START, M).trade(EX, "interest", amount=5, currency="USD").value(END)
    story = abroad().bought(EX, "HOME", 1, 100, currency="USD").close(END, "HOME", 100)
    with pytest.raises(Blocked, match="priced in KRW"):
        story.close("2025-12-31", "US", 100).value(END)


def test_swept_money_is_cash_and_only_its_interest_is_income():
    story = traded(START, 100 * M).trade("2025-02-03", "sweep_in", amount=90 * M)
    assert story.value("2025-03-31").amount == 100 * M
    story = story.trade("2025-05-02", "sweep_out", amount=50 * M)
    story = story.trade("2025-08-04", "sweep_out", amount=41_142_100)
    assert (story.value(END).amount, story.value(END).realised_profit) == (101_142_100, 1_142_100)
    with pytest.raises(Blocked, match="Enter what went in"):
        traded(START, 100 * M).trade(EX, "sweep_out", amount=50 * M).value(END)


def test_shares_that_are_taken_out_count_at_the_close():
    story = traded(START, 100 * M).bought(START, "X", 1000, 100_000)
    story = story.trade("2025-03-05", "transfer_out", "X", 400).close("2025-03-05", "X", 110_000)
    assert returns_to(story.case, day("2025-03-05")).time_weighted == Fraction(1, 10)


def test_a_return_through_a_value_below_zero_is_not_defined():
    story = traded(START, 1000).bought(START, "X", 1000, 10_000).increased("2025-01-06", 10 * M)
    story = story.close("2025-01-03", "X", 9900).close("2025-01-06", "X", 10_100)
    assert returns_to(story.case, day("2025-01-06")).time_weighted is None


LAST = day("2025-04-10")
DAYS = [
    each for each in Period(day("2025-03-31"), LAST + DAY).each_day() if Calendar().is_open(each)
]
RATIOS = st.sampled_from([Fraction(1, 3), Fraction(1, 2), Fraction(3, 2), Fraction(10)])


def neutral_event(story, kind, when, ratio):
    """The story with the event, and each stock's close from then on as a share of the old one."""
    if kind == "split":
        return story.action(when, kind, "X", ratio=ratio), {"X": 1 / ratio}
    if kind == "bonus":
        return story.action(when, kind, "X", ratio=ratio), {"X": 1 / (1 + ratio)}
    if kind == "merger":
        return story.action(when, kind, "X", ratio=ratio, new_code="Y"), {"Y": 1 / ratio}
    if kind == "dividend":
        return story.action(when, kind, "X", 66), {"X": Fraction(9, 10)}
    if kind == "spin_off":
        story = story.action(when, kind, "X", ratio=ratio, new_code="Y", cost_share=Fraction(1, 4))
        return story, {"X": Fraction(3, 4), "Y": 1 / ratio / 4}
    return story.trade(when, kind, amount=7 * M), {"X": 1}


@given(
    st.sampled_from(
        ["split", "bonus", "merger", "dividend", "spin_off", "sweep_in", "ipo_deposit"]
    ),
    st.sampled_from([*DAYS[1:], LAST, LAST]),
    RATIOS,
    st.sampled_from(["KRW", "USD", "JPY"]),
    st.sampled_from(["2019", "2017"]),
    st.booleans(),
)
def test_an_event_that_leaves_the_worth_unchanged_changes_no_fee(
    kind, when, ratio, currency, rulebook, is_ruled
):
    """The base fee is on each day's value, so a wrong day anywhere shows in it."""
    terms = {"base_rate": "1%", "base_basis": "net_assets", "base_timing": "arrears"}
    terms |= {"rulebook": rulebook} if is_ruled or currency != "KRW" else {}
    story = traded(DAYS[0], 100 * M, until=LAST, dividend_tax_rate="0%", **terms)
    story = story.marked("X", currency=currency).marked("Y", currency=currency)
    story = story.fx(START, 10, "USD").fx(START, 10, "JPY").bought(DAYS[0], "X", 6000, 600)
    story = story.close(DAYS[0] - 3 * DAY, "X", 660)
    changed, after = neutral_event(story, kind, when, ratio)
    for each in DAYS:
        story = story.close(each, "X", 660)
        for code, share in (after if each >= when else {"X": 1}).items():
            changed = changed.close(each, code, 660 * share)

    assert amounts(changed) == amounts(story)
    assert closing_fees(story)[0] > 0


def bought_out(price, **terms):
    return holder(**terms).action("2025-12-29", "merger", "OLD", price, pay_date="2026-01-20")


@pytest.mark.parametrize(
    ("price", "due"),
    [(50_000, 50 * M), (40_000, 40 * M), (60_000, 58_460_000)],  # 60m − (60m − 50m) × 15.4%
)
def test_a_buy_out_is_taxed_only_beyond_its_cost_and_realises_nothing_until_paid(price, due):
    value = bought_out(price).value(END)
    assert (value.amount, value.realised_profit) == (50 * M + due, 0)


@pytest.mark.parametrize("gain", [0, 5 * M])
def test_a_buy_outs_cost_is_realised_with_its_cash_across_a_renewal(gain):
    story = bought_out(50_000, product="ipo").renewed()
    value = story.trade("2026-01-20", "dividend", "OLD", amount=50 * M + gain).value("2026-01-30")
    assert (value.amount, value.realised_profit) == (100 * M + gain, gain)


@pytest.mark.parametrize(
    ("paid", "due"),
    [([10 * M], 846_000), ([846_000], 8_460_000), ([8_460_000, 846_000], 0)],
)
def test_a_mergers_cash_and_an_older_dividend_are_told_apart_by_amount(paid, due):
    # 1,000 shares are due 1,000 and 10,000 each, less 15.4%.
    story = merged(holder().action("2025-06-02", "dividend", "OLD", 1000), amount=10_000)
    for amount in paid:
        story = story.trade("2025-07-01", "dividend", "NEW", amount=amount)
    assert story.value(END).amount == 125 * M + sum(paid) + due


def test_a_dividend_with_no_action_does_not_replace_a_buy_outs_cash():
    value = bought_out(50_000).trade("2025-12-30", "dividend", "OLD", amount=84_600).value(END)
    assert (value.amount, value.realised_profit) == (100_084_600, 84_600)


def test_a_later_mergers_cash_does_not_fix_an_estimated_dividend():
    story = holder().close(END, "OLD", 50_000)
    story = story.action("2025-12-29", "dividend", "OLD", 1000, status="estimate")
    story = story.action("2026-02-02", "merger", "OLD", 50_000)
    story = story.trade("2026-02-10", "dividend", "OLD", amount=50 * M)
    paid = story.trade("2026-04-20", "dividend", "OLD", amount=900_000)
    assert paid.value(END).amount == 100_900_000


def test_shares_that_come_at_the_pay_date_only_repeat_a_stock_dividend():
    story = holder().action("2025-01-20", "bonus", "OLD", ratio="0.05", pay_date="2025-04-18")
    story = story.trade("2025-04-18", "transfer_in", "OLD", 50).close(END, "OLD", 50_000)
    assert held(story) == {"OLD": (1050, 50 * M)}


def test_two_accounts_transfers_together_repeat_a_merger():
    story = holder()
    for old, new in ((600, 300), (400, 200)):
        story = story.trade(EX, "transfer_out", "OLD", old).trade(EX, "transfer_in", "NEW", new)
    assert held(merged(story)) == {"NEW": (500, 50 * M)}


@pytest.mark.parametrize("terms", [{}, {"rulebook": "2019"}])
def test_a_reduction_to_no_shares_leaves_its_cost_to_that_days_merger_or_loses_it(terms):
    story = traded(START, 100 * M, **terms).bought(START, "OLD", 5, 50_000)
    story = story.action(EX, "split", "OLD", ratio=Fraction(1, 10))
    assert story.value(END).realised_profit == -250_000
    assert held(merged(story, ratio=1)) == {"NEW": (5, 250_000)}
