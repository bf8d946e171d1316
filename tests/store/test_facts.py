"""Which rows stand after imports that repeat, overlap, correct and withdraw each other."""

from itertools import permutations

import pytest

from billing.core.errors import Refused
from billing.services.facts.withdrawals import withdraw_import, withdraw_row
from billing.services.operations.history_log import facts_report, history_report
from tests.support.office import ACTIONS, FLOWS, PRICES, TRADES, contracts, load, stored, table

pytestmark = pytest.mark.both_databases

APRIL, MAY, JUNE = "A,2025-04-01,4", "A,2025-05-01,5", "A,2025-06-01,6"


@pytest.fixture
def desk(any_office):
    load(any_office, contracts=contracts())
    return any_office


def flows(office):
    return sorted(flow.amount for flow in stored(office, "flows"))


def closes(office):
    return [price.close for price in stored(office, "prices")]


def close(price):
    return table(PRICES, f"2025-04-01,000001,{price}")


def dividend(amount, status):
    return table(ACTIONS, f"000001,dividend,2025-12-29,{amount},{status}")


def dividends(office):
    return [action.amount for action in stored(office, "actions")]


def test_the_same_file_again_changes_nothing_not_even_a_later_correction(desk):
    load(desk, prices=close(100))
    load(desk, prices=close(110))
    again = load(desk, renamed=close(100))
    assert (again.entry, again.tallies[0].skipped, closes(desk)) == (None, 1, [110])


def test_equal_rows_count_as_often_as_in_the_file_that_holds_most(desk):
    load(desk, flows=table(FLOWS, APRIL, MAY, MAY))
    (tally,) = load(desk, flows=table(FLOWS, MAY, JUNE)).tallies
    assert (tally.added, tally.skipped, flows(desk)) == (1, 1, [4, 5, 5, 6])
    load(desk, one=table(FLOWS, MAY, MAY, MAY), two=table(FLOWS, JUNE, MAY, MAY, MAY))
    assert flows(desk) == [4, 5, 5, 5, 6]


def test_a_ref_tells_equal_rows_apart_and_lets_a_later_row_correct_one(desk):
    load(desk, flows=table(FLOWS + ",ref", MAY + ",r1"))
    load(desk, flows=table(FLOWS + ",ref", MAY + ",r2"))
    load(desk, flows=table(FLOWS + ",ref", JUNE + ",r1"))
    assert flows(desk) == [5, 6]


def test_a_superseded_row_stays_in_the_history(desk):
    load(desk, first=close(100))
    load(desk, second=close(110))
    assert [row[2:4] for row in facts_report(desk, "000001").rows] == [
        ("first.csv:2", "replaced"),
        ("second.csv:2", "standing"),
    ]


def test_an_estimate_never_supersedes_a_final(desk):
    load(desk, actions=dividend(1200, "estimate"))
    load(desk, actions=dividend(950, "final"))
    late = load(desk, actions=dividend(1300, "estimate"))
    assert (late.tallies[0].skipped, dividends(desk)) == (1, [950])


def test_a_late_estimate_counts_once_the_final_is_withdrawn(desk):
    final = load(desk, actions=dividend(950, "final")).entry
    load(desk, actions=dividend(1300, "estimate"))
    withdraw_import(desk, final, "not final after all")
    assert dividends(desk) == [1300]


def test_a_final_that_is_restored_outranks_an_estimate_entered_meanwhile(desk):
    load(desk, actions=dividend(950, "final"))
    void = load(desk, actions=table(ACTIONS + ",void", "000001,dividend,2025-12-29,,,yes")).entry
    load(desk, actions=dividend(1300, "estimate"))
    assert dividends(desk) == [1300]
    withdraw_import(desk, void, "voided by mistake")
    assert dividends(desk) == [950]


def test_void_withdraws_one_of_two_equal_rows(desk):
    load(desk, flows=table(FLOWS, MAY, MAY))
    load(desk, flows=table(FLOWS + ",void", MAY + ",yes"))
    assert flows(desk) == [5]


def test_a_row_entered_again_after_a_void_counts_once_when_the_void_is_withdrawn(desk):
    load(desk, flows=table(FLOWS, MAY))
    void = load(desk, flows=table(FLOWS + ",void", MAY + ",yes")).entry
    load(desk, flows=table(FLOWS, MAY, JUNE))
    withdraw_import(desk, void, "voided by mistake")
    assert flows(desk) == [5, 6]


def test_void_needs_only_the_key(desk):
    load(desk, prices=close(100), flows=table(FLOWS + ",ref", MAY + ",r1"))
    load(
        desk,
        prices=table(PRICES + ",void", "2025-04-01,000001,,yes"),
        flows=table(FLOWS + ",ref,void", "A,,,r1,yes"),
    )
    assert (closes(desk), flows(desk)) == ([], [])


def test_a_void_that_matches_nothing_is_reported(desk):
    (notice,) = load(desk, flows=table(FLOWS + ",void", MAY + ",yes")).notices
    assert (notice.row, str(notice.expected)) == (2, "There is no such row to withdraw.")


def test_a_row_is_withdrawn_once_and_the_reason_is_kept(desk):
    load(desk, flows=table(FLOWS, APRIL, MAY))
    with pytest.raises(Refused, match="reason"):
        withdraw_row(desk, "flows", 1, " ")
    withdraw_row(desk, "flows", 1, "typed twice")
    with pytest.raises(Refused, match="still stands"):
        withdraw_row(desk, "flows", 1, "again")
    assert flows(desk) == [5]
    assert history_report(desk, 1).rows[0][-1] == "flows:1: typed twice"


def test_withdrawing_an_import_brings_back_what_it_replaced_and_lets_it_in_again(desk):
    load(desk, prices=close(100))
    withdraw_import(desk, load(desk, prices=close(110)).entry, "wrong day")
    assert closes(desk) == [100]
    load(desk, prices=close(110))
    assert closes(desk) == [110]


def test_overlapping_imports_can_be_withdrawn_in_any_order(desk):
    exports = {(4, 5): (APRIL, MAY), (5, 6): (MAY, JUNE), (6,): (JUNE,)}
    for order in permutations(exports):
        entries = {held: load(desk, f=table(FLOWS, *rows)).entry for held, rows in exports.items()}
        for held in order:
            withdraw_import(desk, entries.pop(held), "wrong account")
            assert flows(desk) == sorted(set().union(*entries))


def test_a_purchase_cannot_be_withdrawn_from_under_its_sale(desk):
    bought = load(desk, trades=table(TRADES, "A,2025-01-02,buy,000001,10,100,")).entry
    load(desk, trades=table(TRADES, "A,2025-02-03,sell,000001,10,100,"))
    with pytest.raises(Refused, match="would become wrong"):
        withdraw_import(desk, bought, "wrong account")
    assert len(stored(desk, "trades")) == 2
