"""The fee explanation, from the contract form to the signed copy. Today is 2025-01-02."""

import io
import re
from html import unescape

import pytest
from pypdf import PdfReader

from billing.services.contracts.explanations import explanation_file, unexplained
from billing.services.facts.withdrawals import withdraw_row
from billing.services.operations.history_log import verify_home
from tests.support.api import Program
from tests.support.entry_form import opened
from tests.support.office import contracts, load, set_policy, stored
from tests.support.signed import SCAN, send_signed
from tests.support.web import words

POLICY = """
effective = 2020-01-01
[terms]
hurdle_rate = "5%"
performance_rate = "20%"
base_rate = "1%"
"""
NEW = {"contract_id": "N", "client_name": "가상 #새고객", "initial_amount": "1억"}
OWN = {"manager": "가상 담당 1"}


@pytest.fixture(autouse=True)
def _policy(office, clock):
    clock.set("2025-01-02")
    set_policy(office, POLICY)


def text_of(response):
    pages = PdfReader(io.BytesIO(response.content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def add_copy(client, contract_id="A", copy=SCAN, **typed):
    path = f"/contracts/{contract_id}/explanation"
    code = words(client.get(path)).split("조건 확인번호 ")[1][:9]
    fields = {"code": code, "explained_on": "2025-01-02", "explained_by": "가상 담당 1"} | typed
    return client.submit(path, files={"signed_copy": ("scan.pdf", copy)}, **fields)


def test_the_form_gives_the_explanation_before_anything_is_saved(office, person):
    shown = opened(person("manager"), "/new-contract").preview(**NEW)
    entries = verify_home(office).entries
    text = text_of(shown.preview(explanation="en").response)
    # Leaving after 182 days: 1,000,000 paid, less 100m × 1% × 183 ÷ 365 rounded up.
    assert "Base fee 1,000,000 1,000,000 1,000,000 498,630" in text
    # (15m − 5m) × 20%, and (15m − 100m × 5% × 182 ÷ 365) × 20%
    assert "Performance fee 0 0 2,000,000 2,501,369" in text
    assert "Termination fee 0 0 0 1,250,684" in text
    assert "All fees together 1,000,000 1,000,000 3,000,000 4,250,683" in text
    for item in ("The benchmark", "When it is not paid", "more risk", "signature", "#새고객"):
        assert item in text
    assert text.split("Terms code ")[1][:9] in shown.words
    assert (stored(office, "contracts"), verify_home(office).entries) == ([], entries)


def test_the_explanation_follows_the_contracts_own_terms(office, person):
    own = {"service": "advisory", "performance_cap_rate": "1%", "hurdle_index": "KOSPI"}
    load(office, contracts=contracts(**own, base_timing="arrears"))
    text = text_of(person("compliance").get("/contracts/A/explanation/pdf?language=en"))
    # The cap of 100m × 1% binds, and leaves nothing for a termination fee.
    assert "Performance fee 0 0 1,000,000 1,000,000 Termination fee 0 0 0 0" in text
    assert "VAT 100,000 100,000 200,000 149,863" in text
    for said in ("at most 1%", "index KOSPI", "You pay at the end", "VAT of 10%"):
        assert said in text


def test_a_retail_contract_waits_for_its_signed_copy_and_keeps_what_was_typed(office, person):
    manager = person("manager")
    shown = opened(manager, "/new-contract").preview(**NEW)
    refused = shown.confirm(explained_by="가상 대리", explained_on="2025-01-03")
    assert (refused.invalid, stored(office, "contracts")) == (["explained_on", "signed_copy"], [])
    mistyped = refused.preview(initial_amount="많이")
    again = mistyped.preview(initial_amount="1억")
    assert again.confirm(copy=SCAN, explained_on="2024-12-30").response.status_code == 303
    assert again.confirm(copy=SCAN, explained_on="2024-12-30").response.status_code == 303
    (kept,) = explanation_file(office, "N").hand_overs
    assert (str(kept.explained_on), kept.explained_by) == ("2024-12-30", "가상 대리")
    assert kept.terms == stored(office, "contracts")[0].terms
    assert (unexplained(office), verify_home(office).faults) == ([], [])


def test_a_link_reopens_the_form_as_typed_but_for_the_account_number(person):
    typed = NEW | {"base_rate": "0.5%", "terms_reason": "가족 & 지인"}
    shown = opened(person("manager"), "/new-contract").preview(**typed, account_number="123-45")
    link = unescape(re.search(r'href="(/new-contract\?[^"]+)"', shown.response.text)[1])
    assert typed.items() < opened(person("manager"), link).values.items()
    assert "123-45" not in link


def test_a_professional_investors_contract_needs_none(office, person):
    opened(person("manager"), "/new-contract").preview(**NEW, client_type="professional").confirm()
    assert (len(stored(office, "contracts")), unexplained(office)) == (1, [])


def test_a_renewal_needs_one_only_if_its_terms_change(office, person):
    load(office, contracts=contracts(**OWN))
    blank = opened(person("manager"), "/contracts/A/new/renewal")
    changed = blank.preview(base_rate="2%", terms_reason="맞춤 운용")
    assert "1,000,000" in text_of(changed.preview(explanation="ko").response)
    assert changed.confirm().invalid == ["signed_copy"]
    assert blank.preview().confirm().response.status_code == 303
    assert [each.contract_id for each in unexplained(office)] == ["A"]


def test_the_api_gives_the_explanation_and_saves_no_retail_contract_without_it(app, staff, office):
    api, fields = Program(app, "manager"), NEW | {"start_date": "2025-01-02"}
    fields["maturity_date"] = "2026-01-02"
    assert "4,250,683" in text_of(api.write("/explanations", fields=fields))
    for refused in (
        api.write("/contracts", fields=fields),
        api.write("/facts/contracts", fields=fields),
        send_signed(api, fields, b"not a scan"),
    ):
        assert (refused.status_code, "signed_copy" in refused.text) == (422, True)
    assert send_signed(api, ["not", "columns"]).status_code == 422
    scan = SCAN + bytes(2 * 2**20)
    assert [send_signed(api, fields, scan, "same").status_code for _ in range(2)] == [201, 201]
    assert len(explanation_file(office, "N").hand_overs) == 1


def test_an_imported_contract_is_listed_until_its_copy_is_added(office, person):
    load(office, contracts=contracts("A", "B", **OWN), other=contracts("THEIRS"))
    manager = person("manager")
    assert "설명서 서명본 누락 2" in words(manager.get("/"))
    assert "THEIRS" not in manager.get("/compliance/explanations").text
    assert "서명본을 보관했습니다" in words(add_copy(manager))
    assert "설명서 서명본 누락 1" in words(manager.get("/"))


@pytest.mark.parametrize(
    ("copy", "told"),
    [
        (b"<html>" + SCAN, "다른 형식"),
        (SCAN[:-7], "끊겼습니다"),
        (b"", "첨부하세요"),
        (SCAN + bytes(20 * 2**20), "20MB까지"),
    ],
    ids=["a page named .pdf", "cut short", "empty", "too large"],
)
def test_a_copy_is_checked_by_its_content_and_size(office, person, copy, told):
    load(office, contracts=contracts())
    assert told in words(add_copy(person("admin"), copy=copy))
    assert explanation_file(office, "A").hand_overs == []


def test_a_copy_is_only_a_download_and_only_for_those_who_see_the_client(office, person):
    load(office, contracts=contracts(**OWN), other=contracts("B", manager="가상 담당 2"))
    photo = b"\xff\xd8\xff\xe0" + bytes(100) + b"\xff\xd9"
    add_copy(person("manager"), copy=photo)
    served = person("compliance").get("/contracts/A/explanation/signed/1")
    assert (served.content, served.headers["content-type"]) == (photo, "application/octet-stream")
    assert served.headers["content-disposition"].startswith("attachment;")
    assert served.headers["content-disposition"].endswith(".jpg")
    colleague = person("colleague")
    for path in ("A/explanation", "A/explanation/pdf", "A/explanation/signed/1"):
        assert colleague.get(f"/contracts/{path}").status_code == 404
    assert colleague.get("/contracts/B/explanation/signed/1").status_code == 404


def test_a_copy_counts_only_for_the_terms_and_the_client_that_it_was_signed_for(office, person):
    load(office, contracts=contracts())
    admin = person("admin")
    assert "조건이 바뀌었습니다" in words(add_copy(admin, code="0000-0000"))
    add_copy(admin)
    load(office, contracts=contracts(client_name="새이름"))
    assert unexplained(office) == []
    load(office, contracts=contracts(client_name="새이름", base_rate="2%"))
    assert len(unexplained(office)) == 1
    withdraw_row(office, "contracts", 3, "잘못 입력")
    load(office, contracts=contracts(client_name="다른 고객"))
    assert admin.get("/contracts/A/explanation/signed/1").status_code == 404
