"""The same findings, and the same ways through, by command, API and page."""

import re

import pytest

from billing.services.controls.decisions import rules_of
from billing.services.invoicing import approvals
from billing.services.invoicing.drafts import open_drafts
from tests.controls.desk import END, checked_account, flags, totals
from tests.support.api import Program, error_of
from tests.support.office import FLOWS, VALUES, contracts, day, issued, load, table
from tests.support.web import form_values, words

MINE = {"manager": "가상 담당 1"}


@pytest.fixture
def doubled(office):
    """A's increase of 10,000,000 is there twice. The broker has 130,000,000."""
    flows = table(FLOWS, *["A,2025-04-01,10000000"] * 2)
    load(office, **checked_account(130_000_000, hurdle_rate="0%", **MINE), flows=flows)


@pytest.fixture
def one_in_doubt(office):
    """A is in order and owes 3,000,000. B has no trade, and owes its base fee of 1,000,000."""
    load(office, **checked_account(), b=contracts("B"))


@pytest.mark.usefixtures("doubled")
def test_commands_name_the_slip_and_mend_it(ilim, office):
    review = ilim("review", "--through", END)
    assert review.status != 0
    assert "두 번 입력" in review.out + review.err
    assert "140,000,000" in ilim("settle", "A", "--json").err

    (flag,) = ilim("mend", "A", "--json").json
    assert ilim("mend", "A", "--apply", flag["mend"], "--reason", "중복", "--json").json == []
    assert totals(office) == {"A": 4_000_000}


@pytest.mark.usefixtures("doubled")
def test_the_command_accepts_with_a_reason_that_the_history_keeps(ilim):
    assert ilim("accept", "A").status == 2
    assert ilim("accept", "A", "--reason", "이체가 하루 늦음").status == 0
    assert ilim("bill", "--through", END, "--issue").status == 0
    assert "이체가 하루 늦음" in ilim("history", "--json").out


@pytest.mark.usefixtures("one_in_doubt")
def test_strict_leaves_out_a_draft_with_a_doubt(ilim, office):
    assert "B" in ilim("bill", "--through", END, "--issue", "--strict").err
    assert [each.contract_id for each in issued(office)] == ["A"]
    ilim("bill", "--through", END, "--issue")
    assert [each.contract_id for each in issued(office)] == ["A", "B"]


def test_the_command_sets_the_rules_and_refuses_a_wild_tolerance(ilim):
    assert ilim("controls", "--json").json == [{"tolerance": "0.5%", "require_evidence": False}]
    assert ilim("controls", "--tolerance", "50%").status == 1
    changed = ilim("controls", "--tolerance", "1%", "--require-evidence", "--json")
    assert changed.json == [{"tolerance": "1%", "require_evidence": True}]


@pytest.mark.usefixtures("doubled", "staff")
def test_the_api_lists_mends_and_lets_only_an_approver_accept(app, office):
    manager, colleague = Program(app, "manager"), Program(app, "colleague")
    (flag,) = manager.read("/contracts/A/flags")["flags"]
    assert (flag["flag"], flag["level"], flag["slip"]) == ("tie_out", "contradiction", "doubled")
    assert colleague.get("/contracts/A/flags").status_code == 404
    assert colleague.write("/contracts/A/mend", mend=flag["mend"], reason="x").status_code == 404
    assert error_of(manager.write("/contracts/A/accept", reason="확인"))[0] == 403

    accepted = Program(app, "approver").write("/contracts/A/accept", reason="확인")
    assert [each["flag"] for each in accepted.json()["flags"]] == ["tie_out"]
    assert list(totals(office)) == ["A"]


def link(page, start):
    return re.search(f'href="({start}[^"]*)"', page.text)[1]


@pytest.mark.usefixtures("doubled")
def test_a_manager_goes_from_today_to_the_mend(person, office):
    manager = person("manager")
    assert "130,000,000" in words(manager.get("/"))
    page = manager.get("/contracts/A")
    assert "/checks/A/accept" not in page.text
    path = link(page, "/checks/A/mend/")
    assert person("colleague").get(path).status_code == 404

    form = manager.get(path)
    assert "해소되는 점검 항목" in words(form)
    assert "바로잡았습니다" in words(manager.submit(path, **form_values(form, path)))
    assert flags(office) == {}


@pytest.mark.usefixtures("doubled")
def test_an_approver_accepts_only_the_figures_that_they_saw(person, office):
    approver = person("approver")
    form = approver.get(link(approver.get("/contracts/A"), "/checks/A/accept"))
    typed = form_values(form, "/checks/A/accept") | {"reason": "확인함"}
    assert approver.submit("/checks/A/accept", **typed | {"reason": ""}).status_code == 422

    load(office, valuations=table(VALUES, f"A,{END},90000000"))
    assert "금액이 바뀌었습니다" in words(approver.submit("/checks/A/accept", **typed))
    assert totals(office) == {}


def test_an_account_with_no_trade_or_value_shows_none_and_offers_the_switch(person, office):
    load(office, contracts=contracts(maturity_date="2027-01-02"))
    admin = person("admin")
    assert "평가금액이 없는 1건" in words(admin.get("/"))
    assert "거래·평가금액 없음" in words(admin.get("/contracts"))
    form = admin.get("/contracts/A/new/valuation")
    assert "수수료 계산에는 쓰이지 않습니다" in words(form)

    admin.submit(link(form, "/checks/A/mend/"), reason="통보 금액 사용")
    assert "쓰이지 않습니다" not in words(admin.get("/contracts/A/new/valuation"))


def states(office):
    return {draft.contract.contract_id: draft.state for draft in open_drafts(office)}


@pytest.mark.usefixtures("one_in_doubt")
def test_a_draft_with_a_doubt_is_approved_only_by_itself(person, office):
    approvals.draft(office, day(END))
    approver = person("approver")
    page = words(approver.get("/month-end"))
    assert "이 화면의 1건 승인: 3,000,000원" in page
    assert "외부 금액과 대조한 청구 3,000,000" in page

    assert approver.submit("/month-end/approve", all="1 2").status_code == 422
    assert states(office) == {"A": "waiting", "B": "waiting"}
    approver.submit("/month-end/approve", one="2")
    assert states(office) == {"A": "waiting", "B": "approved"}


def test_a_draft_that_the_book_has_left_behind_is_marked_and_cannot_be_approved(person, office):
    load(office, **checked_account())
    approvals.draft(office, day(END))
    load(office, valuations=table(VALUES, f"A,{END},90000000"))
    approver = person("approver")
    page = approver.get("/month-end")
    assert "장부가 바뀌었습니다" in words(page)
    assert 'name="all"' not in page.text
    assert approver.submit("/month-end/approve", one="1").status_code == 422


def test_the_administrator_sets_the_rules(person, office):
    admin = person("admin")
    assert admin.submit("/settings/checks", tolerance="많이").status_code == 422
    admin.submit("/settings/checks", tolerance="0.3%", require_evidence="yes")
    assert (rules_of(office).tolerance * 1000, rules_of(office).require_evidence) == (3, True)
