"""Fees that nobody could defend, and what is owed instead. The rate is 20%, with no hurdle."""

from dataclasses import replace

import pytest

from billing.core.lines import Invoice, Line, LineKind
from tests.support.contracts import amounts, closing_fees, contract, day, traded, working_of

M, START, MID, END = 1_000_000, "2025-01-02", "2025-07-01", "2026-01-02"


def plain(start=START, **agreed):
    return contract(start, 100 * M, hurdle_rate="0%", **agreed)


def half_withdrawn(story=None, of=110 * M):
    story = story or plain(settle_on_decrease=True)
    return story.decreased(MID, of // 2).reported(MID, of // 2)


def second_term(**agreed):
    """The first term's fee is 10m, so the second opens at 140m."""
    return plain("2024-01-02").worth(150 * M).renewed(**agreed)


def test_death_carries_no_termination_fee():
    story = plain("2026-01-05", base_rate="1%").terminated("2026-06-01", "death").worth(110 * M)
    assert amounts(story) == [M, -597_261, 2 * M]  # 218 days are unused.


def test_no_fee_is_charged_below_the_high_water_mark_however_far_the_index_falls():
    story = plain("2024-01-02", loss_carry_forward=9).worth(80 * M).renewed(hurdle_index="K")
    story = story.close(START, "K", 2000).close(END, "K", 1400)
    assert closing_fees(story.worth(85 * M)) == (0, 0)
    assert closing_fees(story.worth(101 * M)) == (M, 0)  # 1m is all that is above the mark.
    assert "Limit while a loss is carried" in working_of(story.worth(101 * M))


def test_a_settled_decrease_does_not_erase_a_retail_clients_loss():
    story = plain(settle_on_decrease=True).decreased(MID, 40 * M).reported(MID, 10 * M)
    assert amounts(story.increased("2025-07-02", 40 * M).worth(100 * M)) == []


def test_a_refund_of_a_fee_that_was_paid_by_transfer_is_no_profit():
    story = traded(START, 100 * M, hurdle_rate="0%").paid(START, M)
    assert amounts(story.trade("2025-01-10", "fee_refund", amount=897_535)) == []


def test_a_refund_within_the_terms_debits_only_gives_back_what_they_took():
    story = plain().trade(START, "fee", amount=M).trade(MID, "fee_refund", amount=400_000)
    assert amounts(story.worth(110 * M)) == [2 * M]


def test_a_refund_is_no_profit_after_its_debit_has_left_with_a_decrease():
    story = traded(
        START, 100 * M, hurdle_rate="0%", client_type="professional", settle_on_decrease=True
    )
    story = story.trade(START, "fee", amount=M).decreased("2025-01-03", 90 * M)
    assert amounts(story.trade("2025-01-10", "fee_refund", amount=900_000)) == []


@pytest.mark.parametrize("in_payments", [False, True])
def test_what_is_added_back_is_net_of_its_refund(in_payments):
    story = half_withdrawn().trade("2025-07-10", "closing_fee", amount=3 * M).worth(54 * M)
    if in_payments:
        story = story.paid("2025-08-11", 2 * M, kind="refund")
    else:
        story = story.trade("2025-08-11", "fee_refund", amount=2 * M)
    assert story.value(END).amount == 55 * M
    assert amounts(story) == [M, M]


def test_a_base_fees_refund_is_not_set_against_a_closing_fee():
    story = half_withdrawn().trade(START, "fee", amount=700_000).worth(54 * M)
    story = story.trade("2025-07-10", "closing_fee", amount=M)
    assert amounts(story.trade("2025-07-10", "fee_refund", amount=250_000)) == [M, M]


def test_a_decrease_under_the_old_id_or_in_stock_has_its_fee_added_back():
    old = plain("2024-01-02").worth(100 * M).decreased(MID, 60 * M)
    story = old.renewed(settle_on_decrease=True).reported(MID, 60 * M).worth(58 * M)
    assert amounts(story.trade("2025-07-10", "closing_fee", amount=2 * M)) == [2 * M, 2 * M]

    story = traded("2024-01-02", 100 * M, hurdle_rate="0%").renewed(settle_on_decrease=True)
    story = story.bought("2025-01-03", "X", 8000, 10_000).trade(MID, "transfer_out", "X", 4800)
    story = story.close(MID, "X", 12_500).close(END, "X", 12_500)
    assert amounts(story.trade("2025-07-10", "closing_fee", amount=2 * M)) == [2 * M, 2 * M]


@pytest.mark.parametrize(
    "pay",
    [
        lambda story: story.paid("2025-01-10", 10 * M),
        lambda story: story.trade("2025-01-10", "fee", amount=10 * M),
        lambda story: story.paid("2025-01-09", 10 * M).trade("2025-01-10", "fee", amount=10 * M),
    ],
)
def test_the_last_terms_fee_is_paid_by_a_row_of_its_amount(pay):
    assert amounts(pay(second_term().worth(160 * M))) == [4 * M]


def test_part_payments_count_if_they_name_the_invoice():
    lines = (Line(LineKind.PERFORMANCE_FEE, day(START), 10 * M, 0),)
    old = plain("2024-01-02").worth(150 * M).issued(Invoice(7, "A", day(START), day(START), lines))
    story = old.renewed().worth(160 * M)
    assert amounts(story.paid("2025-01-10", 6 * M, 7).paid("2025-02-10", 4 * M, 7)) == [4 * M]
    # Another invoice's money leaves the 10m payable: (150m − 140m) × 20%.
    assert amounts(story.paid("2025-01-10", 10 * M, 8)) == [2 * M]


def test_one_payment_for_a_whole_bill_pays_the_closing_fee_in_it():
    old = plain("2024-01-03", until=START, base_rate="1%", base_timing="arrears").worth(150 * M)
    story = old.renewed(base_rate="0%").worth(160 * M)
    assert amounts(story.paid("2025-01-10", 11 * M)) == [4 * M]


def moved_in(story, through):
    return replace(story, contract=story.contract._replace(billed_through=day(through)))


def test_a_closing_fee_from_before_the_move_is_taken_as_paid():
    story = moved_in(plain("2024-01-02").worth(150 * M), "2025-03-31").renewed().worth(160 * M)
    assert amounts(story) == amounts(story.paid("2025-04-10", 10 * M)) == [4 * M]
    # The 1m that the decrease cost is added back: (55m − 50m) × 20%.
    story = moved_in(half_withdrawn(), "2025-07-31").worth(54 * M)
    assert amounts(story) == amounts(story.trade("2025-08-05", "closing_fee", amount=M)) == [M]


def test_a_payment_by_a_client_who_pays_apart_moves_nothing():
    story = plain("2024-01-02", fees_paid_from="client").worth(150 * M).renewed().worth(160 * M)
    assert amounts(story.paid("2025-01-10", 10 * M)) == [2 * M]


@pytest.mark.parametrize("reported", [108 * M, 110 * M])
def test_a_fee_that_is_paid_on_the_end_date_stays_the_same_whether_or_not_the_value_shows_it(
    reported,
):
    story = plain().worth(reported).paid(END, 2 * M)
    assert amounts(story) == [2 * M]
    assert amounts(story.renewed().worth(118 * M)) == [2 * M]  # It opens at 108m.


def test_an_ipo_term_does_not_charge_again_for_shares_dividends_or_rights():
    old = traded(START, 100 * M, until=MID, hurdle_rate="0%", dividend_tax_rate="0%")
    old = old.bought(START, "X", 10_000, 10_000).close(MID, "X", 12_000)
    old = old.action("2025-06-27", "dividend", "X", 100)
    old = old.action("2025-06-27", "rights", "X", 11_000, "0.1", pay_date="2025-07-20")
    assert amounts(old) == [4_400_000]  # (20m + 1m + 1,000 × 1,000) × 20%

    story = old.renewed(product="ipo", client_type="professional")
    story = story.sold("2025-07-02", "X", 10_000, 12_500).trade(
        "2025-07-15", "dividend", "X", amount=M
    )
    story = story.trade("2025-07-03", "sell_rights", "X", 1000, 1000)
    assert amounts(story) == [M]  # 10,000 × 500 × 20%


@pytest.mark.parametrize(
    "debit",
    [
        [("2025-07-11", "closing_fee", M), ("2025-07-11", "closing_fee", 100_000)],
        [("2025-07-10", "fee", M), ("2025-07-10", "fee", 100_000)],
        [("2025-09-30", "closing_fee", 1_100_000)],
    ],
)
@pytest.mark.parametrize("in_payments_too", [False, True])
def test_a_fee_that_is_debited_in_parts_or_entered_twice_is_added_back_once(debit, in_payments_too):
    story = half_withdrawn(plain(settle_on_decrease=True, service="advisory")).worth(53_900_000)
    for when, kind, amount in debit:
        story = story.trade(when, kind, amount=amount)
    assert amounts(story.paid("2025-07-10", 1_100_000) if in_payments_too else story) == [M, M]


def test_under_a_cap_the_value_is_taken_to_show_that_days_debit():
    story = plain(performance_cap_rate="2%").worth(148 * M).paid(END, 2 * M)
    assert amounts(story.renewed().worth(148 * M)) == []
