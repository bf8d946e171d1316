"""Plans, from the policy to the form, the bill, the calculator and the treatment report."""

from datetime import date
from fractions import Fraction

import pytest

from billing.core.errors import Refused
from billing.fees.terms.model import IndexBasis
from billing.services.compliance.treatment import compare, without_reason
from billing.services.contracts.calculator import quote, standard_policy
from billing.services.policy import drafts
from tests.support.office import contracts, issue, issued, load, refusal, stored
from tests.support.policy import adopt, approved
from tests.support.web import form_values, words

BLANK = {"hurdle_rate": "", "performance_rate": "", "base_rate": ""}
FLAT = {"name": "기본 보수형", "base_rate": "2%", "performance_rate": "0%", "due_rule": "2영업일"}
SHARED = {"name": "성과형", "base_rate": "0%", "performance_rate": "30%"}
LARGE = {"name": "기관", "client_type": "professional", "base_rate": "0.3%"}


def offer_plans(office):
    adopt(office, schedules=[FLAT, SHARED, LARGE])


def test_a_contract_takes_its_blank_terms_from_its_plan_and_needs_no_reason(office):
    offer_plans(office)
    load(office, contracts=contracts("A", **BLANK, plan="기본보수형"))
    load(office, contracts=contracts("B", **BLANK))
    on_plan, standard = (each.terms for each in stored(office, "contracts"))
    assert (on_plan.plan, on_plan.base_rate) == ("기본 보수형", Fraction(2, 100))
    assert (standard.plan, standard.base_rate) == (None, Fraction(1, 100))
    assert (without_reason(office), compare(office, date(2025, 6, 30))) == ([], [])
    assert "이 요금제를 고른 계약" in approved(office)


def test_equal_treatment_is_judged_within_a_plan(office):
    offer_plans(office)
    load(office, contracts=contracts("A", **BLANK, plan="성과형"))
    load(office, contracts=contracts("B", **BLANK | {"performance_rate": "25%"}, plan="성과형"))
    load(office, contracts=contracts("C", **BLANK))
    (odd,) = compare(office, date(2025, 6, 30))
    assert (odd.client.contract.contract_id, odd.peers.plan, odd.peer_count) == ("B", "성과형", 2)
    assert [each.contract.contract_id for each in without_reason(office)] == ["B"]


def test_an_unknown_plan_or_one_for_other_clients_is_refused_by_name(office):
    offer_plans(office)
    assert "기본 보수형, 성과형, 기관" in str(refusal(office, contracts=contracts(plan="성과")))
    wrong = contracts(plan="기관", client_type="retail")
    assert "is only for" in str(refusal(office, contracts=wrong))


def test_a_bill_falls_due_by_its_plans_rule(office, clock):
    offer_plans(office)
    load(office, contracts=contracts("A", **BLANK, plan="기본보수형"))
    load(office, contracts=contracts("B", **BLANK))
    clock.set("2025-01-02")
    issue(office, "2025-01-02")
    assert [str(each.due_date) for each in issued(office)] == ["2025-01-06", "2025-01-16"]


def test_the_form_offers_plans_by_name_and_leaves_their_terms_blank(office, person):
    offer_plans(office)
    admin = person("admin")
    page = admin.get("/new-contract?schedule=성과형")
    assert "성과형 기준수익률(연 5%) 초과분의 30%" in words(page)
    typed = form_values(page, "/new-contract")
    assert (typed["plan"], typed["base_rate"], typed["base_cycle"]) == ("성과형", "", "")

    typed |= {"contract_id": "N", "client_name": "가상 고객", "initial_amount": "100000000"}
    preview = admin.submit("/new-contract", **typed | {"client_type": "professional"})
    admin.submit("/new-contract", **form_values(preview, "/new-contract") | seen_on(preview))
    (saved,) = stored(office, "contracts")
    assert (saved.terms.plan, saved.terms.performance_rate) == ("성과형", Fraction(30, 100))


def seen_on(preview):
    return {"seen": preview.text.partition('name="seen" value="')[2].partition('"')[0]}


def test_the_calculator_sets_the_plans_that_are_open_to_a_prospect_side_by_side(office, person):
    offer_plans(office)
    page = person("manager").get("/calculator?amount=100000000&months=12&growth=10")
    table = words(page).partition("요금제 비교")[2].partition("수익률에 따른")[0]
    # 1m + 5m × 20%; 2m; and 5m × 30%.
    assert table.count("2,000,000") == 2
    assert "성과형 이 수익률에서 최저 기준수익률(연 5%) 초과분의 30% 1,500,000" in table
    assert "기관" not in table
    assert page.text.count('<polyline class="line-plan') == 3


def test_a_quote_can_name_a_plan(office):
    offer_plans(office)
    asked = {"amount": "1억", "months": "12", "growth": "10%", "plan": "성과형"}
    assert quote(standard_policy(office), asked, date(2025, 1, 2)).fees.total == 1_500_000
    with pytest.raises(Refused, match="has these plans"):
        quote(standard_policy(office), asked | {"plan": "없는 것"}, date(2025, 1, 2))


def test_thirty_plans_go_through_the_policys_form(office, person):
    adopt(office, schedules=[{"name": f"P{n}", "base_rate": f"0.{n:02}%"} for n in range(1, 31)])
    admin = person("admin")
    typed = form_values(admin.get("/policy/draft"), "/policy/draft") | {"effective": "2027-01-01"}
    assert "P30" in words(admin.submit("/policy/draft", **typed))
    assert admin.get("/calculator").text.count('<polyline class="line-plan') == 6


def test_a_new_policy_with_an_index_hurdle_proposes_each_sum(office):
    adopt(office)
    typed = drafts.starting_fields(office) | {"effective": "2027-01-01", "hurdle_index": "KOSPI"}
    drafts.save_draft(office, typed, "0")
    assert drafts.stored_draft(office).typed["index_basis"] == IndexBasis.FLOWS
    seen = str(drafts.stored_draft(office).revision)
    drafts.save_draft(office, typed | {"index_basis": "average"}, seen)
    assert drafts.stored_draft(office).typed["index_basis"] == IndexBasis.AVERAGE


def test_a_renewal_can_move_to_another_plan(office, person):
    offer_plans(office)
    load(office, contracts=contracts("A", **BLANK, plan="기본보수형"))
    path = "/contracts/A/new/renewal"
    typed = form_values(person("admin").get(f"{path}?schedule=성과형"), path)
    assert [typed[name] for name in ("plan", "performance_rate", "due_rule")] == [
        "성과형",
        "30%",
        "없음",
    ]


def test_a_contract_that_moved_in_takes_the_terms_of_its_corrected_plan(office):
    offer_plans(office)
    for plan in ("기본보수형", "성과형"):
        load(office, contracts=contracts(**BLANK, plan=plan, billed_through="2025-06-30"))
    (contract,) = stored(office, "contracts")
    assert (contract.terms.base_rate, contract.terms.performance_rate) == (0, Fraction(30, 100))


def test_a_registers_own_plan_names_do_not_stop_a_firm_whose_policy_has_none(office):
    header = "고객명,계약일,만기일,계약금액,기준수익률,성과수수료율,요금제"
    register = f"{header}\n가상고객,2025-01-02,2026-01-02,100000000,5%,20%,VIP\n"
    assert "has no plans" in str(load(office, register=register).notices)
    load(office, register=register + "다른고객,2025-01-03,2026-01-03,100000000,5%,20%,일반\n")
    assert [each.terms.plan for each in stored(office, "contracts")] == [None, None]
