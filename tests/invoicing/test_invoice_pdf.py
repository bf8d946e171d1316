"""Invoices as a client reads them: the text is taken back out of the PDF."""

import io
import re
import shutil
from contextlib import closing

import pytest
from pypdf import PdfReader

from billing.language import Language
from billing.services.base.office import open_office
from billing.services.invoicing.documents import invoice_pdfs
from tests.support.office import (
    POLICY,
    VALUES,
    contracts,
    issue,
    load,
    set_policy,
    table,
    worked_example,
)


@pytest.fixture
def billed(office, clock):
    clock.set("2025-10-13")
    set_policy(office)
    load(office, **worked_example())
    issue(office, "2025-10-13")
    return office


def printed(office, number=1, language=Language.KOREAN):
    (pdf,) = invoice_pdfs(office, [number], language)
    return pdf


def text_of(pdf):
    return "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf.content)).pages)


def lacks(pdf, *phrases):
    """Spaces and line breaks are the layout's own affair."""
    text = re.sub(r"[\s\u200b]", "", text_of(pdf))
    return [phrase for phrase in phrases if phrase.replace(" ", "") not in text]


def test_an_invoice_says_how_much_by_when_to_whom_and_why(billed):
    assert not lacks(
        printed(billed),
        *("INV-000001", "가상고객", "예시투자일임"),
        *("5,531,641원", "오백오십삼만일천육백사십일"),
        *("2025-10-27", "예시은행 000-111-222"),
        *("34,190,000,000", "123,429,602.89", "4,683,561.64", "15,316,438.36", "3,063,287"),
    )


def test_a_credit_note_names_the_invoice_and_the_fact_and_asks_for_no_money(billed):
    load(billed, valuations=table(VALUES, "A,2025-10-02,139000000"))
    issue(billed, "2025-10-13")
    pdf = printed(billed, 2, Language.ENGLISH)
    # 1,000,000 less × 20%, and half as much again
    assert not lacks(
        pdf, "Fee credit note", "300,000 won", "corrects INV-000001", "140,000,000 → 139,000,000"
    )
    assert lacks(pdf, "Due date", "000-111-222") == ["Due date", "000-111-222"]


def test_an_english_invoice_carries_the_same_figures(billed):
    pdf = printed(billed, 1, Language.ENGLISH)
    assert not lacks(pdf, "Amount due", "5,531,641 won", "Benchmark profit", "4,683,561.64")


@pytest.mark.parametrize(
    "name",
    ['#panic("x") *b* $a$ <i> @r {x} \\ //', "金假想", "가" * 200, "W" * 200],
    ids=["markup", "hanja", "long", "unbroken"],
)
def test_a_name_is_printed_as_it_was_typed(office, name):
    load(office, contracts=contracts(client_name=name))
    issue(office, "2025-01-02")
    pdf = printed(office)
    assert (lacks(pdf, name), pdf.notices) == ([], [])


@pytest.mark.parametrize(
    "sign",
    [
        "😀",
        "👨\u200d👩\u200d👧",
        "ก",
        "\ue000\uf8ff",
        "\U000e0001",
        "\uffff",
        "1\ufe0f\u20e3",
        "👍🏽",
        "🇰🇷",
    ],
)
def test_a_sign_that_no_font_has_never_stops_the_invoice(office, sign):
    load(office, contracts=contracts(client_name=f"가상{sign}고객"))
    issue(office, "2025-01-02")
    assert not lacks(printed(office), "가상", "고객", "1,000,000")


def test_such_a_sign_is_printed_as_its_code_and_reported(office):
    load(office, contracts=contracts(client_name="가상😀"))
    issue(office, "2025-01-02")
    pdf = printed(office)
    assert (lacks(pdf, "가상[U+1F600]"), len(pdf.notices)) == ([], 1)


def test_a_13_digit_amount_stays_on_one_line(office):
    load(office, contracts=contracts(initial_amount=123_456_789_012_300))
    issue(office, "2025-01-02")
    pdf = printed(office)
    assert "1,234,567,890,123" in text_of(pdf)
    assert not lacks(pdf, "일조이천삼백사십오억육천칠백팔십구만일백이십삼")


def test_an_invoice_prints_the_same_bytes_whatever_has_changed_since(billed, tmp_path):
    billed.database.close()
    unprinted = open_office(shutil.copytree(billed.home, tmp_path / "copy"))
    first = printed(billed).content
    with closing(unprinted.database):
        for office in (billed, unprinted):
            set_policy(office, POLICY.replace("예시", "다른"))
            load(office, contracts=contracts(client_name="개명고객"))
            assert printed(office).content == first
