"""One typed row: what it is said to cause, and what is stored. Today is 2025-11-03."""

from dataclasses import replace

import pytest

from billing.core.errors import Refused
from billing.services.base.roles import Permission
from billing.services.contracts.entries import OutOfDate, permission_for, preview_entry, save_entry
from billing.services.facts.form_rows import Taken
from billing.services.facts.form_text import NoSuchRow, Overtaken, stored_row
from billing.services.operations.history_log import verify_home
from billing.store import history
from tests.support.office import (
    ACTIONS,
    ENDINGS,
    FLOWS,
    PRICES,
    RATES,
    TRADES,
    VALUES,
    contracts,
    issue,
    load,
    one_stock,
    refusal,
    set_policy,
    stored,
    table,
    worked_example,
)

pytestmark = pytest.mark.both_databases

INCREASE = {"contract_id": "A", "date": "2025-04-01", "amount": "5천만"}
ENDING = {"contract_id": "A", "date": "2025-10-06", "reason": "early"}


@pytest.fixture(autouse=True)
def _in_november(clock):
    clock.set("2025-11-03")


def shifts(preview):
    return [
        (effect.contract.contract_id, shift.kind.value, str(shift.date), shift.amount)
        for effect in preview.effects
        for shift in effect.shifts
    ]


def head(office):
    with office.database.read() as connection:
        return history.head(connection)


def test_a_preview_shows_only_what_the_entry_adds_and_stores_nothing(any_office):
    load(any_office, contracts=contracts())
    # 50m × 1% × 276 ÷ 365. The opening fee is unbilled too, but is not this entry's doing.
    assert shifts(preview_entry(any_office, "flows", INCREASE)) == [
        ("A", "base_fee", "2025-04-01", 378_082)
    ]
    assert (stored(any_office, "flows"), head(any_office)) == ([], 1)


def test_an_increase_in_arrears_falls_due_at_maturity(office):
    load(office, contracts=contracts(base_timing="arrears"))
    preview = preview_entry(office, "flows", INCREASE)
    assert shifts(preview) == [("A", "base_fee", "2026-01-02", 378_082)]


def test_the_total_includes_vat(office):
    load(office, contracts=contracts(service="advisory"))
    assert preview_entry(office, "flows", INCREASE).total == 378_082 + 37_808


def test_a_termination_shows_the_refund_and_both_closing_fees(office):
    load(office, **{k: v for k, v in worked_example().items() if k != "terminations"})
    assert shifts(preview_entry(office, "terminations", ENDING)) == [
        ("A", "base_refund", "2025-10-06", -289_316),
        ("A", "performance_fee", "2025-10-06", 3_063_287),
        ("A", "termination_fee", "2025-10-06", 1_531_643),
    ]


def test_a_termination_with_no_value_names_what_is_missing_and_still_shows_the_refund(office):
    load(office, contracts=contracts(valuation_source="reported"))
    preview = preview_entry(office, "terminations", ENDING)
    assert "2025-10-02" in str(preview.effects[0].blocked[0])
    # 100m × 1% × 88 ÷ 365 = 241,095.89, rounded up.
    assert shifts(preview) == [("A", "base_refund", "2025-10-06", -241_096)]


def test_putting_back_a_withdrawn_value_does_not_charge_a_billed_fee_again(office):
    load(office, **worked_example())
    issue(office, "2025-10-31")
    assert shifts(save_entry(office, "valuations", None, 1, "wrong file").preview) == []
    again = {"contract_id": "A", "date": "2025-10-02", "value": "140,000,000"}
    preview = preview_entry(office, "valuations", again)
    assert (shifts(preview), preview.effects[0].freed) == ([], True)


def test_an_increase_shows_what_a_household_member_gets_back(office):
    tiers = {"base_rate": "0%", "base_tiers": "0: 1%; 250000000: 0.5%", "tier_mode": "whole"}
    load(office, contracts=contracts("A", "B", household="H", **tiers))
    preview = preview_entry(office, "flows", INCREASE | {"date": "2025-01-02"})
    # Together they reach 250m: A pays 150m × 0.5% and B 100m × 0.5%, where each paid 1,000,000.
    assert [(e.contract.contract_id, e.total) for e in preview.effects] == [
        ("A", -250_000),
        ("B", -500_000),
    ]


def test_a_corrected_value_moves_the_settlement_and_the_renewal(office, clock):
    clock.set("2026-01-05")
    terms = {"valuation_source": "reported", "fees_paid_from": "client"}
    year_two = {"start_date": "2026-01-02", "maturity_date": "2027-01-02", "initial_amount": ""}
    load(
        office,
        contracts=contracts(**terms),
        renewals=contracts("A2", renews="A", **terms, **year_two),
        valuations=table(VALUES, "A,2026-01-02,120000000"),
    )
    preview = preview_entry(office, "valuations", {"date": "2026-01-02", "value": "1.3억"}, 1)
    assert shifts(preview) == [
        ("A", "performance_fee", "2026-01-02", 2_000_000),  # 10m × 20%
        ("A2", "base_fee", "2026-01-02", 100_000),  # 10m × 1%
    ]


def test_a_final_dividend_replaces_its_estimate_for_every_holder(office, clock):
    clock.set("2026-01-05")
    load(
        office,
        contracts=contracts("A", "B", "C", dividend_tax_rate="0%"),
        trades=table(
            TRADES, "A,2025-01-02,buy,000001,1000,100000,", "B,2025-01-02,buy,000001,500,100000,"
        ),
        prices=table(PRICES, "2026-01-02,000001,120000"),
        actions=table(ACTIONS, "000001,dividend,2025-12-29,1000,estimate"),
    )
    issue(office, "2026-01-02")
    final = {"code": "000001", "kind": "dividend", "ex_date": "2025-12-29", "amount": "1500"}
    preview = preview_entry(office, "actions", final)
    # 500 won more a share × 20%, on 1,000 and 500 shares. C holds none.
    assert [(e.total, e.shifts[0].corrects) for e in preview.effects] == [(100_000, 1), (50_000, 2)]
    assert preview.replaced.record.amount == 1000


def test_an_action_lists_who_held_the_stock_before_its_ex_date(office):
    bought = ("A,2025-01-02,buy,000001,1000,100,", "B,2025-06-02,buy,000001,500,100,")
    load(office, contracts=contracts("A", "B"), trades=table(TRADES, *bought))
    split = {"code": "000001", "kind": "split", "ex_date": "2025-06-02", "ratio": "2"}
    preview = preview_entry(office, "actions", split)
    assert [(h.contract.contract_id, h.quantity) for h in preview.holders] == [("A", 1000)]
    assert preview.total == 0


def test_a_corrected_trade_says_that_it_moves_to_the_end_of_its_day(office):
    rows = ("A,2025-01-02,buy,1,9,100,", "A,2025-06-02,buy,1,5,200,", "A,2025-06-02,sell,1,5,300,")
    load(office, contracts=contracts(), trades=table(TRADES, *rows))
    corrected = stored_row(office, "trades", 2).fields | {"price": "210"}
    (notice,) = preview_entry(office, "trades", corrected, 2).notices
    assert "after that day's other trades" in str(notice.expected)


def test_a_final_figure_cannot_be_corrected_into_an_estimate(office):
    load(office, actions=table(ACTIONS, "000001,dividend,2025-06-02,1000,final"))
    fields = stored_row(office, "actions", 1).fields | {"status": "estimate"}
    with pytest.raises(Refused, match="cannot become an estimate"):
        save_entry(office, "actions", fields, 1, "unsure")


def test_closing_the_exchange_on_a_maturity_blocks_the_contract(office, clock):
    clock.set("2026-01-05")
    load(office, **one_stock())
    (effect,) = preview_entry(office, "calendar", {"date": "2026-01-02", "open": "no"}).effects
    assert "no close on 2025-12-30" in str(effect.blocked[0])


def test_a_payment_shows_the_balance_before_and_after(office):
    load(office, contracts=contracts())
    issue(office, "2025-01-31")
    paid = {"contract_id": "A", "date": "2025-02-03", "kind": "payment", "amount": "400000"}
    assert preview_entry(office, "payments", paid).balances == (1_000_000, 600_000)


def test_a_second_equal_flow_is_a_second_event(office):
    load(office, contracts=contracts())
    for _ in range(3):
        saved = save_entry(office, "flows", INCREASE)
    assert [flow.amount for flow in stored(office, "flows")] == [50_000_000] * 3
    assert "identical" in str(saved.preview.notices[0])


def test_a_typed_flow_that_later_comes_in_a_file_counts_once(office):
    load(office, contracts=contracts())
    save_entry(office, "flows", INCREASE)
    load(office, flows=table(FLOWS, "A,2025-04-01,50000000"))
    assert len(stored(office, "flows")) == 1


def test_a_new_row_never_replaces_a_stored_contract_or_termination(office):
    load(office, contracts=contracts(), terminations=table(ENDINGS, "A,2025-09-01,firm"))
    with pytest.raises(Taken):
        save_entry(office, "terminations", ENDING)
    with pytest.raises(Taken):
        save_entry(office, "contracts", stored_row(office, "contracts", 1).fields)


def test_a_correction_replaces_the_row_and_names_the_invoice_it_puts_right(office):
    load(office, contracts=contracts(), flows=table(FLOWS, "A,2025-04-01,50000000"))
    issue(office, "2025-04-30")
    saved = save_entry(office, "flows", INCREASE | {"amount": "4천만"}, 1, "typo")
    (shift,) = saved.preview.effects[0].shifts
    assert (shift.amount, shift.corrects) == (302_465 - 378_082, 1)  # 40m × 1% × 276 ÷ 365
    assert stored(office, "flows") == [stored_row(office, "flows", saved.row_id).record]
    assert not verify_home(office).faults


@pytest.mark.parametrize(
    ("fields", "reason", "complaint"),
    [
        (INCREASE, "typo", "Nothing differs"),
        (INCREASE | {"amount": "1"}, " ", "Give the reason"),
        (INCREASE | {"date": "2024-01-01"}, "typo", "on or after"),
        (None, "client 800101-1234567 asked", "resident registration"),
    ],
)
def test_a_refused_change_leaves_the_row_standing(office, fields, reason, complaint):
    load(office, contracts=contracts(), flows=table(FLOWS, "A,2025-04-01,50000000"))
    with pytest.raises(Refused, match=complaint):
        save_entry(office, "flows", fields, 1, reason)
    assert stored_row(office, "flows", 1).record.amount == 50_000_000


def test_every_term_of_a_contract_reads_back_from_its_fields(office):
    rare = {"base_rate": "0%", "base_tiers": "0: 1%; 500000000: 0.875%", "rounding_unit": "1000"}
    load(office, contracts=contracts(loss_carry_forward="forever", account_number="1-2", **rare))
    set_policy(office, f'effective = 2020-01-01\n[terms]\n{RATES}performance_cap_rate = "3%"')
    (before,) = stored(office, "contracts")
    fields = stored_row(office, "contracts", 1).fields
    save_entry(office, "contracts", fields | {"client_name": "새이름"}, 1, "renamed")
    assert stored(office, "contracts") == [before._replace(client_name="새이름")]
    assert "account_number" not in fields


def test_the_second_of_two_editors_is_told_what_the_first_did(office):
    load(office, contracts=contracts(), flows=table(FLOWS, "A,2025-04-01,50000000"))
    save_entry(replace(office, actor="first"), "flows", INCREASE | {"amount": "7"}, 1, "typo")
    with pytest.raises(Overtaken) as conflict:
        save_entry(office, "flows", INCREASE | {"amount": "8"}, 1, "typo")
    assert (conflict.value.change.actor, conflict.value.now.record.amount) == ("first", 7)


def test_a_preview_goes_out_of_date_only_when_its_figures_move(office):
    load(office, contracts=contracts())
    seen = preview_entry(office, "flows", INCREASE).digest
    load(office, others=contracts("B"))
    assert preview_entry(office, "flows", INCREASE).digest == seen
    load(office, amendments=table("contract_id,date,base_rate", "A,2025-02-01,2%"))
    with pytest.raises(OutOfDate) as stale:
        save_entry(office, "flows", INCREASE, seen=seen)
    assert (stale.value.preview.total, stored(office, "flows")) == (756_164, [])


def test_another_managers_contract_is_refused_as_one_that_does_not_exist(office):
    load(office, contracts=contracts(manager="김"), flows=table(FLOWS, "A,2025-04-01,1"))
    other = replace(office, manager="이")
    for contract_id in ("A", "Z"):
        with pytest.raises(Refused, match="There is no such contract"):
            preview_entry(other, "flows", INCREASE | {"contract_id": contract_id})
    with pytest.raises(NoSuchRow):
        save_entry(other, "flows", None, 1, "mine now")


@pytest.mark.parametrize(
    ("name", "kind", "needed"),
    [
        ("payments", "refund", Permission.ENTER),
        ("payments", " 대손 ", Permission.APPROVE),
        ("payments", "Write-Off", Permission.APPROVE),
        ("waivers", "", Permission.APPROVE),
        ("calendar", "", Permission.OPERATE),
    ],
)
def test_giving_up_money_needs_an_approver_however_it_is_spelt(name, kind, needed):
    assert permission_for(name, {"kind": kind}) is needed


@pytest.mark.parametrize(
    "name", ["가상 800101-1234567", "8001012234567", "８００１０１－１２３４５６７"]
)
def test_a_file_with_a_resident_registration_number_is_refused(office, name):
    (problem,) = refusal(office, contracts=contracts(client_name=name))
    assert (problem.column, "resident" in str(problem.expected)) == ("client_name", True)


def test_an_account_number_of_thirteen_digits_is_not_taken_for_one(office):
    load(office, contracts=contracts(account_number="1002011234567"))
    assert office.vault.open(stored(office, "contracts")[0].account_number) == "1002011234567"
