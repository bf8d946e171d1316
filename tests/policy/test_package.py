import hashlib
import io
import json
import shutil
import zipfile
from contextlib import closing
from dataclasses import replace

import docx
import pytest
from hwpx import HwpxDocument
from pypdf import PdfReader

from billing.services.base.letterhead import Picture, set_images
from billing.services.base.office import open_office
from billing.services.policy import package as packaging
from billing.services.policy.package import package
from billing.services.policy.versions import Step, record_disclosure
from tests.support.libreoffice import Workbook, as_pdfs
from tests.support.office import Clock, day, set_policy
from tests.support.policy import FIRM, adopt, policy_file

MARKUP = '<b>굵게</b> #panic("x") {{ 1 }} & $x$'
ADVICE = {"name": "=1+1", "service": "advisory", "base_rate": "0.75%"}


def picture():
    import typst

    return typst.compile(
        b"#set page(width: 1cm, height: 1cm, fill: red)", format="png", ignore_system_fonts=True
    )


@pytest.fixture(scope="module")
def files(empty_home, tmp_path_factory):
    """The second of three versions, by name without its date."""
    home = shutil.copytree(empty_home, tmp_path_factory.mktemp("package") / "home")
    office = replace(open_office(home), clock=Clock("2026-06-30"))
    with closing(office.database):
        set_images(office, dict.fromkeys(Picture, picture()))
        adopt(office)
        adopt(
            office,
            "2026-06-01",
            performance_rate="15%",
            schedules=[ADVICE],
            clauses=[{"title": "특칙", "text": MARKUP}],
        )
        adopt(office, "2027-01-01", performance_rate="11%")
        record_disclosure(
            office, day("2026-06-01"), Step.PUBLISHED, {"done_on": "2026-05-20", "done_by": "가상"}
        )
        return {
            name.replace("_2026-06-01", ""): each for name, each in package(office).files.items()
        }


def squeezed(text):
    return "".join(text.split())


def pdf_text(content):
    return squeezed("".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages))


def test_the_manifest_has_the_hash_of_every_other_file(files):
    listed = json.loads(files["manifest.json"])["files"]
    assert {each["name"].replace("_2026-06-01", ""): each["sha256"] for each in listed} == {
        name: hashlib.sha256(content).hexdigest()
        for name, content in files.items()
        if name != "manifest.json"
    }


def test_the_cover_letter_says_what_changed_and_when_it_was_published(files):
    said = pdf_text(files["cover_letter.pdf"])
    for words in (
        "한국금융투자협회장",
        "개정 통보",
        "시행일: 2026년 6월 1일",
        "공시일: 2026년 5월 20일",
        "제10조(특칙)",
        "가상구 예시로 1",
    ):
        assert squeezed(words) in said


def test_libreoffice_opens_the_office_files_and_every_format_says_the_same(files, tmp_path):
    opened = as_pdfs(
        {name: each for name, each in files.items() if name.endswith(("docx", "xlsx"))}, tmp_path
    )
    hangul = HwpxDocument.open(files["policy.hwpx"])
    assert hangul.validate().ok
    for said in (
        pdf_text(files["policy.pdf"]),
        pdf_text(opened["policy.docx"]),
        squeezed(hangul.text.plain()),
    ):
        # 15,316,438.36 × 15% = 2,297,465.75
        for words in ("초과수익의 15%", "연 0.75%", "2,297,465", MARKUP, "가상구 예시로 1"):
            assert squeezed(words) in said
    assert "초과수익의20%" in pdf_text(opened["comparison.docx"])
    assert "개정통보" in pdf_text(opened["cover_letter.docx"])
    assert "=1+1" in pdf_text(opened["fee_schedule.xlsx"])


def test_changes_are_underlined_in_word(files):
    (table,) = docx.Document(io.BytesIO(files["comparison.docx"])).tables
    marked = [
        [[r.text for r in cell.paragraphs[0].runs if r.underline] for cell in row.cells]
        for row in table.rows
    ]
    assert [["20%"], ["15%"]] in marked


def test_the_papers_carry_the_logo_and_seal_and_the_website_only_the_logo(files):
    assert len(docx.Document(io.BytesIO(files["cover_letter.docx"])).inline_shapes) == 2
    assert [files[name].count(b"data:image/png") for name in ("policy.html", "website.html")] == [
        2,
        1,
    ]


def test_the_firms_words_stay_text_in_html(files):
    for name in ("policy.html", "website.html"):
        assert "&lt;b&gt;굵게&lt;/b&gt;" in files[name].decode()


def test_the_schedule_is_the_same_in_xlsx_and_json(files):
    assert ("운용수수료율", "연 1%", "연 0.75%") in Workbook(files["fee_schedule.xlsx"]).rows(
        "수수료율표"
    )
    standard, advice = json.loads(files["fee_schedule.json"])["schedules"]
    assert (standard["terms"]["base_rate"], advice["terms"]["base_rate"]) == ("1%", "0.75%")
    assert (advice["applies_to"], advice["vat_rate"]) == ({"service": "advisory"}, "10%")


def test_the_command_exports_a_first_version_by_date_without_the_hwpx_extra(
    ilim, tmp_path, monkeypatch
):
    monkeypatch.setattr(packaging, "find_spec", lambda name: None)
    for effective in ("2020-01-01", "2021-01-01"):
        (tmp_path / "p.toml").write_text(policy_file(effective), encoding="utf-8")
        assert ilim("policy", "set", tmp_path / "p.toml").status == 0
    too_early = ilim("policy", "export", "--out", tmp_path / "out", "--on", "2019-12-31")
    assert (too_early.status, "2020-01-01" in too_early.err, (tmp_path / "out").exists()) == (
        1,
        True,
        False,
    )
    assert ilim("policy", "export", "--out", tmp_path / "out", "--on", "2020-12-31").status == 0
    assert {path.name.replace("_2020-01-01", "") for path in (tmp_path / "out").iterdir()} == {
        *("cover_letter.pdf", "cover_letter.docx", "policy.pdf", "policy.docx", "policy.html"),
        *("policy_en.pdf", "fee_schedule.xlsx", "fee_schedule.json", "manifest.json"),
        *("website.html", "advertisement.txt"),
    }
    assert "제정통보" in pdf_text((tmp_path / "out" / "cover_letter_2020-01-01.pdf").read_bytes())


def test_a_package_needs_a_policy_and_the_firms_name(ilim, office, tmp_path):
    assert "ilim policy set" in ilim("policy", "export", "--out", tmp_path).err
    set_policy(office, policy_file().replace(FIRM, ""))
    assert "회사 이름" in ilim("policy", "export", "--out", tmp_path).err


def test_the_records_for_an_inspection_hold_each_version_as_a_page(ilim, office, tmp_path):
    adopt(office)
    assert ilim("records", "--from", "2020-01-01", "--out", tmp_path / "r.zip").status == 0
    with zipfile.ZipFile(tmp_path / "r.zip") as records:
        assert "초과수익의 20%" in records.read("policy_texts/policy_2020-01-01.html").decode()
