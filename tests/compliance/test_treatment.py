"""Reasons for special terms, and comparable clients who pay differently. Today is 2025-06-30."""

import io
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from billing.services.compliance.treatment import compare, without_reason
from tests.support.entry_form import opened
from tests.support.office import ENDINGS, contracts, load, set_policy, stored, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases

POLICY = """
effective = 2020-01-01
[terms]
hurdle_rate = "5%"
performance_rate = "20%"
base_rate = "1%"
"""
AMENDMENTS = "contract_id,date,base_rate,reason"


@pytest.fixture(autouse=True)
def _two_on_the_standard(office, clock):
    clock.set("2025-06-30")
    set_policy(office, POLICY)
    load(office, contracts=contracts("A", "B"))


def test_the_forms_ask_for_a_reason_only_where_terms_differ(person):
    admin = person("admin")
    new = opened(admin, "/new-contract?like=A").preview(contract_id="N", initial_amount="1억")
    assert new.invalid == []
    assert new.preview(base_rate="0.5%").invalid == ["terms_reason"]
    assert new.preview(base_rate="0.5%", terms_reason="임직원 가족").seen
    amendment = opened(admin, "/contracts/A/new/amendment")
    assert amendment.preview(base_rate="0.5%").invalid == ["reason"]
    assert amendment.preview(base_rate="1%").seen


def test_an_import_without_a_reason_is_stored_warned_of_and_listed_until_given(office, person):
    receipt = load(
        office,
        contracts=contracts("C", performance_rate="10%"),
        amendments=table(AMENDMENTS, "A,2025-03-01,0.5%,"),
    )
    assert sorted((each.source, each.row) for each in receipt.notices) == [
        ("amendments.csv", 2),
        ("contracts.csv", 2),
    ]
    admin = person("admin")
    listed = admin.get("/compliance/reasons").text
    for path, column in (("/rows/contracts/3", "terms_reason"), ("/rows/amendments/1", "reason")):
        assert path in listed
        opened(admin, path).preview(**{column: "장기 고객"}, change_reason="사유 보완").confirm()
    assert without_reason(office) == []
    assert stored(office, "contracts")[2].terms_reason == "장기 고객"


def test_only_running_peers_who_pay_differently_are_reported_with_why(office):
    load(
        office,
        cheaper=contracts("C", base_rate="0.5%", terms_reason="임직원 가족"),
        larger=contracts("L", base_rate="0.5%", initial_amount="500000000"),
        advised=contracts("V", base_rate="0.5%", service="advisory"),
        ended=contracts("E", base_rate="0.5%"),
        terminations=table(ENDINGS, "E,2025-03-03,early"),
        later=contracts("D", "W"),
        amendments=table(AMENDMENTS, "D,2025-03-01,2%,", "A,2025-07-01,2%,"),
        waivers=table(
            "contract_id,date,fee,amount,reason,approver", "W,2025-01-02,base_fee,5,사과,갑"
        ),
    )
    assert [
        (each.client.contract.contract_id, *map(str, (*each.differences, *each.why)))
        for each in compare(office, office.today)
    ] == [
        ("C", "Base rate 1% → 0.5%", "임직원 가족"),
        ("D", "Base rate 1% → 2%", "No reason is recorded"),
        ("W", "5 won waived", "사과"),
    ]


def test_an_earlier_policy_is_the_reason_for_its_own_terms(office):
    set_policy(office, POLICY.replace("2020-01-01", "2025-06-30").replace("20%", "15%"))
    load(office, contracts=contracts("C", start_date="2025-06-30", performance_rate="15%"))
    assert [(*map(str, (*c.differences, *c.why)),) for c in compare(office, office.today)] == [
        ("Performance rate 15% → 20%", "The standard terms of 2020-01-01")
    ] * 2


def test_special_terms_are_reported_even_when_most_peers_have_them(office):
    load(office, contracts=contracts("C", "D", "E", base_rate="0.5%", terms_reason="가족"))
    reported = [each.client.contract.contract_id for each in compare(office, office.today)]
    assert reported == ["C", "D", "E"]


def test_the_report_is_a_page_a_workbook_and_an_export(office, person, ilim):
    load(office, contracts=contracts("C", base_rate="0.5%", terms_reason="=<b>우대"))
    compliance = person("compliance")
    assert "운용수수료율 1% → 0.5% =<b>우대" in words(compliance.get("/compliance"))
    sheet = load_workbook(io.BytesIO(compliance.get("/compliance/treatment.xlsx").content)).active
    assert (sheet["I2"].value, sheet["I2"].data_type) == ("=<b>우대", "s")
    (row,) = ilim("export", "treatment", "--through", "2025-06-30", "--json").json
    assert (row["contract_id"], row["peer_count"]) == ("C", 3)


def test_compliance_exports_records_with_a_button_and_sees_errors_by_their_field(person):
    compliance = person("compliance")
    saved = compliance.submit("/compliance/records", contract_id="A")
    assert "index.html" in ZipFile(io.BytesIO(saved.content)).namelist()
    assert "compliance 검사 자료 내보내기 완료 A" in words(compliance.get("/history"))
    for typed in ({"contract_id": ""}, {"first": "2025-02-01", "last": "2025-01-01"}):
        refused = compliance.submit("/compliance/records", **typed)
        assert (refused.status_code, refused.text.count("aria-invalid")) == (422, 1)
