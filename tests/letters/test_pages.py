"""Statements, reports and the letterhead in the web app."""

import io
import zipfile

import pytest
from pypdf import PdfReader

from statements.resources import TEMPLATES
from tests.letters.reading import NARRATIVE, text_of
from tests.support.browser import assert_accessible, sign_in
from tests.support.office import FLOWS, contracts, load, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases

CLIENTS = table("contract_id,strategy,investor_profile,restrictions", "A,배당/성장,안정형,없음")


def two_managers(office):
    load(office, a=contracts("A", manager="가상 담당 1"), b=contracts("B", manager="가상 담당 2"))


def test_the_month_end_issues_statements_and_a_manager_gets_only_their_own(
    office, clock, site, person
):
    clock.set("2025-04-02")
    two_managers(office)
    approver, manager = person("approver"), person("manager")
    assert "2025-03 명세서: 발행 0건, 미발행 2건" in words(approver.get("/month-end"))
    approver.submit("/statements/statements/2025-03")
    site.jobs.wait()
    assert "새로 발행 2건" in words(approver.get("/statements"))
    archive = zipfile.ZipFile(io.BytesIO(manager.get("/statements/statements/2025-03").content))
    assert archive.namelist() == ["A_2025-03.pdf", "html/A_2025-03.html", "manifest.csv"]
    assert manager.get("/letters/1.pdf").content == archive.read("A_2025-03.pdf")
    assert manager.get("/letters/2.pdf").status_code == 404


def test_today_counts_down_to_the_deadline_until_the_reports_are_issued(office, clock, person):
    clock.set("2025-05-23")
    load(office, contracts=contracts(), clients=CLIENTS)
    approver = person("approver")
    assert "교부 기한 2025-06-02, 10일 남음" in words(approver.get("/"))
    report = {"series": "reports", "quarter": "2025년 1분기"}
    refused = approver.submit("/contracts/A/letters", **report)
    assert (refused.status_code, "‘위험 요인’ 항목이 비어" in words(refused)) == (422, True)

    form = "/narratives/2025-Q1?strategy=배당/성장"
    seen = approver.get(form).text.split('name="seen" value="')[1][:16]
    assert "4개 항목 중 4개 작성" in words(approver.submit(form, seen=seen, **NARRATIVE))
    conflict = approver.submit(form, seen=seen, market="다른 글")
    assert (conflict.status_code, "다른 글" in conflict.text) == (409, True)
    assert "새로 발행 1건" in words(approver.submit("/contracts/A/letters", **report))
    assert "교부 기한" not in words(approver.get("/"))


def test_a_flow_is_offered_for_confirmation_until_it_has_one(office, person):
    two_managers(office)
    load(office, flows=table(FLOWS, "A,2025-04-01,50000000"))
    manager = person("manager")
    assert "증액 확인서 2025-04-01 · 아직" in words(manager.get("/contracts/A/letters"))
    wrong = manager.submit("/contracts/A/letters", series="confirmations", month="4월")
    assert (wrong.status_code, 'value="4월"' in wrong.text) == (422, True)
    page = manager.submit("/contracts/A/letters", series="confirmations", month="2025-04")
    assert "2025-04-01 · 아직" not in words(page)
    assert "378,082" in text_of(manager.get("/letters/1.pdf").content)


def test_an_uploaded_seal_goes_on_new_documents_and_other_files_are_refused(office, person):
    load(office, contracts=contracts())
    admin, seal = person("admin"), (TEMPLATES / "demo" / "seal.png").read_bytes()
    refused = admin.submit("/settings/letterhead", {"files": ("a.png", b"<svg/>")}, role="seal")
    assert (refused.status_code, "PNG 또는 JPEG 이미지" in words(refused)) == (422, True)
    admin.submit("/settings/letterhead", {"files": ("a.png", seal)}, role="seal")
    admin.submit("/contracts/A/letters", series="statements", month="2025-01")
    admin.submit("/settings/letterhead", role="seal", remove="")
    admin.submit("/contracts/A/letters", series="statements", month="2025-02")
    first, second = (admin.get(f"/letters/{n}.pdf").content for n in (1, 2))
    assert b"/Image" in first
    assert not PdfReader(io.BytesIO(second)).pages[0].images


def test_the_pages_are_accessible_on_a_phone(office, staff, page):
    load(office, contracts=contracts(), clients=CLIENTS)
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, "admin")
    for path in (
        "/statements",
        "/narratives/2025-Q1",
        "/contracts/A/letters",
        "/settings/letterhead",
    ):
        page.goto(path)
        assert_accessible(page)
