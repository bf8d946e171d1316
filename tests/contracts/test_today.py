import threading
from dataclasses import replace
from html import unescape

import pytest

from billing.services.base.book_reader import BookReader
from billing.services.contracts import summary_cache
from billing.services.contracts.overview import overview
from billing.services.delivery.decisions import record_as_handed_over
from billing.services.facts.withdrawals import withdraw_import, withdraw_row
from billing.services.invoicing import approvals
from tests.support.office import (
    ACTIONS,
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
    refusal,
    table,
)
from tests.support.web import words

pytestmark = pytest.mark.both_databases


@pytest.fixture
def today(person):
    return lambda username="admin": person(username).get("/")


def links_to(response, path):
    return f'href="{path}"' in unescape(response.text)


def summaries(office):
    return {row.contract.contract_id: row.summary for row in overview(office).rows}


def test_an_empty_home_says_what_to_do_first(today):
    assert "아직 계약이 없습니다" in words(page := today())
    assert links_to(page, "/new-contract")
    assert not links_to(today("compliance"), "/new-contract")


def test_assets_are_at_the_latest_value_and_say_which_are_left_out(office, clock, today):
    load(
        office,
        contracts=contracts("A", "B", valuation_source="reported"),
        valuations=table(VALUES, "A,2025-03-16,111000000"),
    )
    clock.set("2025-04-01")
    shown = words(today())
    assert "운용자산 111,000,000원 2025-03-16 기준" in shown
    # 73 days at 5% is a hurdle of 1,000,000, so (11,000,000 − 1,000,000) × 20%.
    assert "예상 성과수수료 2,000,000원" in shown
    assert "계약금액 200,000,000원" in shown
    assert "평가금액이 없는 1건" in shown
    assert "미청구 2,000,000원" in shown


def test_a_renewed_account_counts_once_on_the_day_that_its_terms_meet(office, clock):
    load(office, **one_stock(performance_rate="0%"))
    dates = {"start_date": "2026-01-02", "maturity_date": "2027-01-02"}
    load(office, contracts=contracts("A2", renews="A", initial_amount="", **dates))
    clock.set("2026-01-02")
    totals = overview(office).totals()
    assert (totals.running, totals.value) == (1, 120_000_000)


@pytest.mark.parametrize(("day", "listed"), [("2025-11-17", False), ("2025-11-18", True)])
def test_a_maturity_is_listed_two_weeks_before_a_months_notice(office, clock, today, day, listed):
    load(office, contracts=contracts())
    clock.set(day)
    assert ("안내 기한 2025-12-02" in words(today())) is listed


@pytest.mark.parametrize(
    ("book", "form"),
    [
        (
            {"contracts": contracts(valuation_source="reported")},
            "/month-end/values/missing?contract=A&day=2026-01-02",
        ),
        (
            one_stock()
            | {
                "prices": table(PRICES, "2025-01-02,000001,100000"),
                "instruments": table("code,name", "000001,가상전자(우)"),
            },
            "/market/new/price?code=000001&date=2026-01-02",
        ),
        (
            {"contracts": contracts(hurdle_index="KOSPI")},
            "/market/new/price?code=KOSPI&date=2025-01-02",
        ),
    ],
)
def test_a_blocked_contract_leads_to_the_form_for_what_it_lacks(office, today, book, form):
    load(office, **book)
    assert links_to(today(), form)


def test_a_renewal_that_waits_on_the_earlier_term_leads_to_that_terms_form(office, person):
    dates = {"start_date": "2026-01-02", "maturity_date": "2027-01-02"}
    load(office, contracts=contracts(valuation_source="reported"))
    load(office, contracts=contracts("A2", renews="A", valuation_source="reported", **dates))
    page = person("admin").get("/contracts/A2")
    assert links_to(page, "/month-end/values/missing?contract=A&day=2026-01-02")


def test_a_sale_left_without_its_shares_leads_to_the_trade_form(office, today):
    trades = table(TRADES, "A,2025-01-02,buy,000001,10,100,", "A,2025-06-02,sell,000001,20,50,")
    split = "code,kind,ex_date,ratio,status\n000001,split,2025-03-04,2,final\n"
    load(office, contracts=contracts(), trades=trades, actions=split)
    withdraw_row(office, "actions", 1, "잘못 입력")
    assert links_to(today(), "/contracts/A/new/trade?code=000001")


def test_a_bill_is_overdue_until_it_is_paid_and_an_excess_is_a_refund(office, clock, today):
    load(office, contracts=contracts(client_type="professional"))
    clock.set("2025-01-02")
    issue(office, "2025-01-02")
    assert "2025-01 청구서와 안내문 1건" in words(today())
    record_as_handed_over(office, -1)
    assert "오늘 처리할 일이 없습니다" in words(today())
    clock.set("2025-06-02")
    assert links_to(today(), "/contracts/A/new/payment")
    load(office, payments=table(PAYMENTS, "A,2025-06-02,payment,1200000,,"))
    shown = words(today())
    assert "연체된 청구서" not in shown
    assert "2025-06-02부터 미지급 200,000원" in shown


def test_a_true_up_waits_for_the_final_dividend_and_then_for_its_bill(office, today):
    load(office, **one_stock(), actions=table(ACTIONS, "000001,dividend,2025-12-29,1000,estimate"))
    issue(office, "2026-01-02")
    assert links_to(today(), "/market/new/action?code=000001&date=2025-12-29&kind=dividend")
    load(office, actions=table(ACTIONS, "000001,dividend,2025-12-29,2000,final"))
    # 1,000 shares × 1,000 more, less 15.4% tax, × 20%.
    assert "자료가 바뀌었습니다. 169,200원" in words(today())
    issue(office, "2026-01-02")
    assert "재정산 대기" not in words(today())


def test_a_manager_sees_only_their_own_figures(office, clock, today):
    load(office, contracts=contracts("A", manager="가상 담당 1", client_name="가상갑"))
    load(office, contracts=contracts("B", manager="가상 담당 2", client_name="가상을"))
    load(office, trades=table(TRADES, *(f"{own},2025-01-03,interest,,,,500" for own in "AB")))
    clock.set("2025-12-20")
    shown = words(today("manager"))
    assert "운용자산 100,000,500원" in shown
    assert "가상갑" in shown
    assert "가상을" not in shown


def test_a_summary_follows_each_kind_of_change_and_the_others_are_kept(office):
    load(office, **one_stock() | {"contracts": contracts("A", "B")})
    untouched = summaries(office)["B"]
    load(office, prices=table(PRICES, "2026-01-02,000001,130000"))
    assert summaries(office)["A"].value == 130_000_000
    load(office, flows=table(FLOWS, "A,2025-04-01,5000000"))
    assert summaries(office)["A"].value == 135_000_000
    assert summaries(office)["B"] is untouched
    withdraw_import(office, 2, "잘못된 파일")
    assert summaries(office)["A"].value == 125_000_000
    withdraw_row(office, "contracts", 2, "잘못 입력")
    assert list(summaries(office)) == ["A"]


def test_leaving_a_household_reprices_those_who_stay(office, clock):
    tiers = {"base_rate": "", "base_tiers": "0: 1%; 150000000: 0.5%", "tier_mode": "whole"}
    load(office, contracts=contracts("A", "B", household="H", **tiers))
    clock.set("2025-01-02")
    assert summaries(office)["A"].unbilled == 500_000
    withdraw_row(office, "contracts", 2, "잘못 입력")
    assert summaries(office)["A"].unbilled == 1_000_000


def test_a_large_change_is_caught_up_in_the_background_and_says_so(
    office, clock, person, monkeypatch
):
    interest = table(TRADES, *(f"{own},2025-01-03,interest,,,,500" for own in "AB"))
    load(office, contracts=contracts("A", "B"), trades=interest)
    clock.set("2025-06-02")
    admin, go, threads = person("admin"), threading.Event(), []
    real = summary_cache.summarise

    def held_back(reader, ids, day):
        if len(ids) > 1:
            threads.append(threading.current_thread())
            go.wait(10)
        return real(reader, ids, day)

    monkeypatch.setattr(summary_cache, "MOST_AT_ONCE", 1)
    monkeypatch.setattr(summary_cache, "summarise", held_back)
    assert "계약 2건의 금액을 다시 계산하고 있습니다" in words(admin.get("/"))
    assert "잠시 뒤에 내보내세요" in words(admin.get("/contracts.csv"))
    # The thread is working from before this, and must not overwrite it.
    load(office, flows=table(FLOWS, "A,2025-04-01,5000000"))
    assert overview(office).stale == 1
    go.set()
    threads[0].join()
    shown = words(admin.get("/"))
    assert "운용자산 205,001,000원" in shown
    assert "다시 계산하고" not in shown


def test_contracts_of_a_refused_import_are_never_remembered(office):
    load(office, contracts=contracts("A"))
    assert refusal(
        office, contracts=contracts("B"), terminations=table(ENDINGS, "B,2020-01-01,early")
    )
    load(office, contracts=contracts("C"))
    with office.database.read() as connection:
        assert list(BookReader(connection, manager=None).contracts) == ["A", "C"]


def test_a_contract_handed_to_a_colleague_leaves_the_managers_list_at_once(office):
    load(office, contracts=contracts("A", "B", manager="가상 담당 1"))
    manager = replace(office, manager="가상 담당 1")
    assert list(summaries(manager)) == ["A", "B"]
    load(office, contracts=contracts("A", manager="가상 담당 2"))
    assert list(summaries(manager)) == ["B"]


def test_a_transaction_keeps_its_own_view_of_the_contracts(office):
    load(office, contracts=contracts("A"))
    with office.database.read() as earlier:
        assert list(BookReader(earlier, manager=None).contracts) == ["A"]
        load(office, contracts=contracts("B"))
        assert list(summaries(office)) == ["A", "B"]
        assert list(BookReader(earlier, manager=None).contracts) == ["A"]


def test_drafts_that_wait_for_an_approver_lead_to_the_month_end(office, clock, today):
    load(office, contracts=contracts("A", "B"))
    clock.set("2025-01-02")
    approvals.draft(office, office.today)
    assert "초안 2건이 승인을 기다립니다" in words(today("approver"))
