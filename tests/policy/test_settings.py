import re
from fractions import Fraction

import pytest

from tests.support.office import contracts, load, stored
from tests.support.web import words

pytestmark = pytest.mark.both_databases

RATES = {"hurdle_rate": "5%", "performance_rate": "20%", "base_rate": "1%"}


def value_of(name, page):
    return re.search(rf'name="{name}"[^>]* value="([^"]*)"', page.text)[1]


def save(admin, path, **fields):
    return admin.submit(path, seen=value_of("seen", admin.get(path)), **fields)


def test_the_first_run_goes_from_the_firm_to_rates_that_cover_old_contracts(office, person):
    admin = person("admin")
    rates_page = save(admin, "/settings", name="예시투자일임", due_days="30")
    assert rates_page.url.path == "/settings/rates"
    done = admin.submit("/settings/rates", effective="2010-01-01", **RATES)
    assert done.url.path == "/"
    old = {"start_date": "2011-01-03", "maturity_date": "2012-01-03"}
    load(office, contracts=contracts(hurdle_rate="", **old))
    assert stored(office, "contracts")[0].terms.hurdle_rate == Fraction(5, 100)
    assert [(f.name, f.due_days) for f in stored(office, "firm")] == [("예시투자일임", 30)]


def test_a_rate_with_no_sign_is_refused_and_what_was_typed_is_kept(office, person):
    typed = RATES | {"base_rate": "0.5", "effective": "2020-01-01"}
    response = person("admin").submit("/settings/rates", **typed)
    assert (response.status_code, value_of("base_rate", response)) == (422, "0.5")
    assert stored(office, "policies") == []


def test_only_the_first_version_goes_without_an_approval(office, person):
    admin = person("admin")
    admin.submit("/settings/rates", effective="2020-01-01", **RATES)
    assert admin.get("/settings/rates").url.path == "/policy"
    assert admin.submit("/settings/rates", effective="2026-07-01", **RATES).status_code == 409
    assert len(stored(office, "policies")) == 1


def test_a_second_editor_is_shown_the_first_ones_change(office, person):
    admin = person("admin")
    seen = value_of("seen", admin.get("/settings"))
    admin.submit("/settings", seen=seen, name="첫째")
    second = admin.submit("/settings", seen=seen, name="둘째")
    assert (second.status_code, value_of("name", second)) == (409, "둘째")
    assert "현재 저장된 값: 첫째" in words(second)
    assert stored(office, "firm")[0].name == "첫째"


def test_allowing_self_approval_goes_into_the_history(person):
    admin = person("admin")
    admin.submit("/language", language="en", follow=False)
    admin.submit("/settings/approval", self_approval="yes")
    assert "admin Approval rule changed A drafter may approve" in words(admin.get("/history"))
