"""Contracts near maturity: their notices, and their next terms, confirmed together."""

import io

import pytest
from pypdf import PdfReader

from tests.support.office import ENDINGS, contracts, load, stored, table
from tests.support.policy import adopt
from tests.support.web import form_values, words

pytestmark = pytest.mark.both_databases


@pytest.fixture
def admin(office, clock, person):
    """A and B renew by themselves, and C does not. D has given notice. All mature on 2026-01-02."""
    load(office, contracts=contracts("A", "B", "D", auto_renew="yes"))
    load(office, contracts=contracts("C"), terminations=table(ENDINGS, "D,2026-01-02,maturity"))
    clock.set("2025-11-20")
    return person("admin")


def ticked(user):
    typed = form_values(user.get("/renewals"), "/renewals")
    return {name: mark for name, mark in typed.items() if name.startswith("tick:")}


def renewals(office):
    return {each.renews: each for each in stored(office, "contracts") if each.renews}


def test_those_that_renew_by_themselves_are_drafted_and_confirmed_together(office, admin):
    assert list(ticked(admin)) == ["tick:A", "tick:B"]
    assert renewals(office) == {}
    done = admin.submit("/renewals", **ticked(admin))
    assert "계약 2건을 연장했습니다" in words(done)
    old, new = stored(office, "contracts")[0], renewals(office)["A"]
    assert (new.contract_id, str(new.start_date), str(new.maturity_date)) == (
        *("A-2", "2026-01-02", "2027-01-02"),
    )
    assert (new.terms, new.initial_amount, ticked(admin)) == (old.terms, None, {})


def test_if_one_has_changed_since_the_page_was_opened_none_is_renewed(office, admin):
    seen = ticked(admin)
    load(office, terminations=table(ENDINGS, "B,2025-11-20,early"))
    assert admin.submit("/renewals", **seen).status_code == 422
    assert renewals(office) == {}


def test_a_later_policy_does_not_reprice_an_automatic_renewal(office, admin):
    adopt(office, "2025-12-01", base_rate="2%")
    assert "운용수수료율" in words(admin.get("/renewals"))
    admin.submit("/renewals", **ticked(admin))
    new = renewals(office)["A"]
    assert (new.terms.base_rate * 100, new.terms_reason) == (1, "직전 계약과 같은 조건으로 연장")


def test_a_contract_whose_plan_is_gone_is_left_to_a_person(office, clock, person):
    adopt(office, schedules=[{"name": "구형"}])
    load(office, contracts=contracts(plan="구형", auto_renew="yes"))
    adopt(office, "2025-12-01")
    clock.set("2025-12-10")
    admin = person("admin")
    assert ticked(admin) == {}
    assert "더 이상 제공되지 않습니다" in words(admin.get("/renewals"))


def test_a_term_of_odd_days_is_renewed_for_as_many(office, clock, person):
    load(office, contracts=contracts(maturity_date="2025-02-16", auto_renew="yes"))
    clock.set("2025-03-01")  # It still waits, and Today says so.
    admin = person("admin")
    assert "2025-02-16 만기, 자동 연장 대상" in words(admin.get("/"))
    admin.submit("/renewals", **ticked(admin))
    assert str(renewals(office)["A"].maturity_date) == "2025-04-02"


def test_notices_tell_each_client_what_follows_and_are_recorded(admin):
    assert "안내 기한 2025-12-02" in words(admin.get("/"))
    to_send = words(admin.submit("/renewals/notices", **ticked(admin)))
    assert to_send.count("2026-01-02 만기 안내문") == 2
    (page,) = PdfReader(io.BytesIO(admin.get("/letters/1.pdf").content)).pages
    said = "".join(page.extract_text().split())
    assert "같은조건으로연장됩니다" in said
    assert "2026-01-02~2027-01-02" in said
    assert words(admin.get("/renewals")).count("2025-11-20 발행") == 2
    assert words(admin.get("/")).count("안내 기한") == 1


def test_a_manager_renews_only_their_own_clients(office, admin, person):
    assert person("manager").submit("/renewals", **ticked(admin)).status_code == 422
    assert renewals(office) == {}
