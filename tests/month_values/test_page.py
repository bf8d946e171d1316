"""The grid of month-end values: its rows, its figures, and saving it."""

import pytest

from billing.services.facts.withdrawals import withdraw_import
from billing.services.month_values import edits
from billing.services.operations.history_log import entry_count
from tests.support.month_values import (
    PATH,
    Form,
    add_contracts,
    contract,
    november,
    three_clients,
)
from tests.support.office import ENDINGS, FLOWS, TRADES, VALUES, load, stored, table
from tests.support.web import words

OLD_TERM, NEW_TERM = "2024-11-14,2025-11-14", "2025-11-14,2026-11-14"


@pytest.fixture
def admin(office, clock, person):
    clock.set("2025-12-03")
    three_clients(office)
    return person("admin")


def sees(form):
    return words(form.response)


def test_it_opens_on_the_last_month_that_ended_with_last_months_values(admin):
    assert f'href="{PATH}"' in admin.get("/month-end").text
    page = admin.get(PATH)
    assert "2025-11 월말 평가금액" in words(page)
    assert "가상갑 A ***-**-1111 100,000,000" in words(page)
    assert "000-11-1111" not in page.text


def test_a_month_that_is_none_is_explained(admin):
    page = admin.get(f"{PATH}?month=2025-13")
    assert (page.status_code, "2025-03" in words(page)) == (422, True)


def test_the_change_sets_flows_aside_and_the_totals_add_up(office, admin):
    load(
        office,
        flows=table(FLOWS, "A,2025-11-10,50000000", "B,2025-10-31,7", "B,2025-11-30,-20000000"),
    )
    shown = Form(admin).send({"A": "1억 5천3백만", "B": "170,000,000원"})
    # A: 153 − 100 − 50 = 3 million, of the 150 at work. B: 170 − 200 + 20 = −10, of 200.
    assert '<span class="gain">+3,000,000</span>' in shown.response.text
    assert '<span class="loss">-10,000,000</span>' in shown.response.text
    assert "153,000,000원 +3,000,000 +2.00%" in sees(shown)
    assert "-10,000,000 -5.00%" in sees(shown)
    # 100 + 200 + 300, then 50 − 20, then 153 + 170, then −7 of 350.
    assert "합계 600,000,000 +30,000,000 323,000,000 -7,000,000 -2.00%" in sees(shown)
    assert november(office) == {}


@pytest.mark.parametrize(
    ("value", "marked"), [("120000000", False), ("120000001", True), ("0", True)]
)
def test_a_change_of_over_a_fifth_is_marked_as_one_types(admin, value, marked):
    assert ("변동 큼" in sees(Form(admin).send({"A": value}, f"{PATH}/figures"))) is marked


def test_a_contract_with_no_earlier_value_is_compared_with_its_initial_amount(office, admin):
    add_contracts(office, contract("D", "가상정", term="2025-11-10,2026-11-10"))
    shown = sees(Form(admin).send({"D": "101,000,000"}))
    assert "가상정 D 100,000,000 최초 계약금액 –" in shown
    assert "+1,000,000 +1.00%" in shown


def test_a_transfer_with_no_price_shows_no_change_rather_than_a_wrong_one(office, admin):
    load(office, trades=table(TRADES, "A,2025-11-10,transfer_in,000001,10,,"))
    shown = sees(Form(admin).send({"A": "900,000,000"}))
    assert ("입출고 종목의 종가 없음" in shown, "변동 큼" in shown) == (True, False)


def test_each_contract_takes_the_value_of_its_own_last_day_in_the_month(office, admin):
    add_contracts(
        office,
        contract("GONE", "가상정", term="2024-10-31,2025-10-31"),
        contract("LATER", "가상무", term="2025-12-01,2026-12-01"),
        contract("R1", "가상기", term=OLD_TERM),
        contract("R2", "가상기", term=NEW_TERM, renews="R1"),
        # Renewed on the last day, whose rows belong to the old term alone.
        contract("S1", "가상경", term="2024-11-30,2025-11-30"),
        contract("S2", "가상경", term="2025-11-30,2026-11-30", renews="S1"),
        terminations=table(ENDINGS, "B,2025-11-12,early"),
    )
    form = Form(admin)
    assert list(form.cells) == ["A", "B", "C", "R1", "R2", "S1"]
    saved = form.save({"B": "2억", "R1": "1억", "R2": "1억 1백만", "S1": "1억"})
    assert november(office) == {
        ("B", 12): 200_000_000,
        ("R1", 14): 100_000_000,
        ("R2", 30): 101_000_000,
        ("S1", 30): 100_000_000,
    }
    assert "401,000,000원" in sees(saved)  # 200 + 101 + 100: the renewed account counts once.


def test_a_month_under_way_lists_only_what_has_ended(office, admin):
    load(office, terminations=table(ENDINGS, "B,2025-12-02,early"))
    assert list(Form(admin, admin.get(f"{PATH}?month=2025-12")).cells) == ["B"]


def test_a_contract_valued_from_holdings_has_a_row_but_no_input(office, admin):
    add_contracts(office, contract("H", "가상정", source="holdings"))
    form = Form(admin)
    assert "가상정 H 거래내역과 종가로 평가하는 계약" in sees(form)
    assert "H" not in form.cells


def test_saving_is_one_entry_that_is_recorded_once_and_can_be_withdrawn(office, admin):
    form, before = Form(admin), entry_count(office)
    typed = {"A": "1억 5백만", "B": "201,000,000원"}
    assert "평가금액 2건을 저장했습니다" in sees(form.save(typed))
    assert "다시 저장하지 않았습니다" in sees(form.save(typed))
    assert november(office) == {("A", 30): 105_000_000, ("B", 30): 201_000_000}
    assert entry_count(office) == before + 1

    assert f"/history/{before + 1}/withdraw" in admin.get("/history").text
    withdraw_import(office, before + 1, "착오")
    form.save(typed)
    assert november(office) == {}


@pytest.mark.parametrize("bad", ["1억 5천", "-5", "100.5", "1.2E+08", '"><b>미정'])
def test_one_bad_cell_stores_nothing_and_keeps_all_that_was_typed(office, admin, bad):
    answer = Form(admin).save({"A": "1억 5백만", "B": bad})
    assert answer.response.status_code == 422
    assert (answer.invalid, answer.focused) == (["B"], "B")
    assert answer.typed == {"A": "1억 5백만", "B": bad}
    assert november(office) == {}


def test_an_ipo_contract_needs_its_realised_profit(office, admin):
    add_contracts(office, contract("P", "가상정", product="ipo"))
    answer = Form(admin).save({"P": "1억"})
    assert answer.invalid == ["P profit"]
    answer.save({"P profit": "△1,500"})
    (report,) = (each for each in stored(office, "valuations") if each.contract_id == "P")
    assert (report.value, report.realised_profit) == (100_000_000, -1500)


def test_replacing_shows_before_and_after_and_keeps_the_stored_date(office, admin):
    load(office, valuations=table(f"{VALUES},realised_profit", "A,2025-11-28,101000000,7"))
    form = Form(admin)
    assert form.typed == {"A": "101,000,000"}
    asked = form.save({"A": "102,000,000"})
    assert "101,000,000원 실현손익 7원 102,000,000원 실현손익 7원" in sees(asked)
    assert asked.send().typed == {"A": "102,000,000"}  # Back to the grid.
    assert asked.save().response.status_code == 422  # It takes a reason.
    assert november(office) == {("A", 28): 101_000_000}
    asked.save(reason="증권사 정정")
    assert november(office) == {("A", 28): 102_000_000}


def test_clearing_a_stored_value_withdraws_it_once_confirmed(office, admin):
    load(office, valuations=table(VALUES, "A,2025-11-30,101000000"))
    asked = Form(admin).save({"A": ""})
    assert "101,000,000원 저장된 금액 취소" in sees(asked)
    asked.save(reason="다른 고객의 금액")
    assert november(office) == {}
    withdraw_import(office, entry_count(office), "착오")
    assert november(office) == {("A", 30): 101_000_000}


def test_a_likely_slip_is_saved_only_once_confirmed(office, admin):
    asked = Form(admin).save({"A": "1,000,000,000", "B": "2억"})
    assert "+900,000,000 +900.00% 변동 큼" in sees(asked)
    assert november(office) == {}
    asked.save()
    assert november(office) == {("A", 30): 1_000_000_000, ("B", 30): 200_000_000}


def test_what_a_colleague_saved_meanwhile_stays_where_nothing_was_typed(office, admin):
    load(office, valuations=table(VALUES, "A,2025-11-30,101000000"))
    form = Form(admin)
    load(office, valuations=table(VALUES, "A,2025-11-30,102000000", "C,2025-11-30,303000000"))
    form.save({"B": "2억"})
    assert november(office) == {
        ("A", 30): 102_000_000,
        ("B", 30): 200_000_000,
        ("C", 30): 303_000_000,
    }


def test_what_a_colleague_saved_meanwhile_is_never_replaced_unseen(office, admin):
    form = Form(admin)
    load(office, valuations=table(VALUES, "A,2025-11-30,102000000"))
    asked = form.save({"A": "101,000,000"})
    assert "102,000,000원 그사이 다른 사람이 바꿈 101,000,000원" in sees(asked)

    load(office, valuations=table(VALUES, "A,2025-11-30,103000000"))
    again = asked.save(reason="정정")
    assert "103,000,000원" in sees(again)
    assert november(office) == {("A", 30): 103_000_000}
    again.save()
    assert november(office) == {("A", 30): 101_000_000}


def test_a_value_stored_in_the_instant_before_the_save_stops_it(office, admin, monkeypatch):
    record = edits.record

    def overtaken(*arguments, **more):
        load(office, valuations=table(VALUES, "A,2025-11-30,102000000"))
        return record(*arguments, **more)

    monkeypatch.setattr(edits, "record", overtaken)
    answer = Form(admin).save({"A": "1억", "B": "2억"})
    assert answer.typed == {"A": "1억", "B": "2억"}
    assert "다른 사람이 102,000,000원으로 저장했습니다" in sees(answer)
    assert november(office) == {("A", 30): 102_000_000}


def test_a_month_end_value_does_not_become_a_closing_value_unseen(office, admin):
    form = Form(admin)
    load(office, terminations=table(ENDINGS, "A,2025-11-12,early"))
    answer = form.save({"A": "1억", "B": "2억"})
    assert "2025-11-30 A · 1억 그사이 계약이 바뀌어" in sees(answer)
    assert (answer.typed, november(office)) == ({"B": "2억"}, {})


def test_an_account_manager_sees_and_saves_only_their_own_clients(office, admin, person):
    form = Form(person("manager"))
    assert (list(form.cells), "가상병" in sees(form)) == (["A", "B"], False)
    assert "합계 300,000,000" in sees(form)
    assert "일치하는 것이 없습니다" in sees(form.paste("C\t3억", "A\t1억"))

    theirs = Form(admin).send({"C": "3억"}).fields["edits"]
    form.save(edits=theirs)
    assert november(office) == {}
    form.save({"A": "1억"})
    assert november(office) == {("A", 30): 100_000_000}


def test_compliance_reads_the_grid_but_has_nothing_to_save_with(admin, person):
    shown = sees(Form(person("compliance")))
    assert ("가상병" in shown, "평가금액 저장" in shown) == (True, False)


@pytest.mark.parametrize(
    "field", [{"edits": "{"}, {"shown": "[1]"}, {"month": ""}, {"view": "x"}, {"page": "x"}]
)
def test_a_damaged_form_is_refused(admin, field):
    assert Form(admin).save(**field).response.status_code == 400


def test_what_was_typed_outlasts_a_search_that_hides_it(office, admin):
    narrowed = Form(admin).send({"A": "1억"}, q="가상을", go="1")
    assert list(narrowed.cells) == ["B"]
    wrong = narrowed.send({"B": "x"}, q="가상병").save()
    assert (wrong.focused, wrong.typed) == ("B", {"A": "1억", "B": "x"})


@pytest.mark.parametrize(
    ("ended", "priced_on"),
    [("2025-11-12", "2025-11-12"), ("2025-11-01", "2025-10-31"), ("2026-01-02", "2025-11-28")],
)
def test_a_missing_value_leads_to_its_cell(office, admin, ended, priced_on):
    add_contracts(office, contract("D", "가상정", term=f"2025-01-02,{ended}"))
    form = Form(admin, admin.get(f"{PATH}/missing?contract=D&day={priced_on}"))
    assert form.focused == "D"
    form.save({"D": "1억"})
    (report,) = (each for each in stored(office, "valuations") if each.contract_id == "D")
    assert priced_on <= str(report.date) <= min(ended, "2025-11-30")


def test_a_missing_value_of_any_other_day_leads_to_the_form(admin):
    answer = admin.get(f"{PATH}/missing?contract=A&day=2025-11-12", follow_redirects=False)
    assert answer.headers["location"] == "/contracts/A/new/valuation?date=2025-11-12"


def test_two_thousand_values_are_pasted_across_pages_and_saved_at_once(office, clock, person):
    clock.set("2025-12-03")
    numbers = range(1, 2001)
    add_contracts(office, *(contract(f"N{n}", f"가상{n}", product="ipo") for n in numbers))
    lines = (f"{100_000_000 + n}\t{n}" for n in numbers)
    pasted = Form(person("admin")).paste("평가금액\t실현손익", *lines, at="N1")
    last_page = pasted.send(go="7")
    assert last_page.typed["N2000"] == "100,002,000"
    last_page.save()
    assert {(r.contract_id, r.value, r.realised_profit) for r in stored(office, "valuations")} == {
        (f"N{n}", 100_000_000 + n, n) for n in numbers
    }
