"""A file that is no table is named for what it is, and a policy is read in any of our encodings."""

import io
from zipfile import ZipFile

import pytest

from billing.core.errors import Refused
from billing.readers.policy import read_policy
from tests.market.books import bring, closes, refusal
from tests.readers.saving import as_html, as_xls, grid_of

REPLY = (
    '{"trst_ovrl_trde_prps_array":[{"trde_dt":"20250307","rmrk_nm":"장내매수"}],"return_code":0}'
)
CLOSES = as_html(grid_of("date,code,close\n2025-03-04,A,7")).decode()


def zipped(member):
    out = io.BytesIO()
    with ZipFile(out, "w") as archive:
        archive.writestr(member, "x")
    return out.getvalue()


def compound(stream):
    """The old workbook's container, with its one stream under another name of eight letters."""
    return as_xls([["x"]]).replace("Workbook".encode("utf-16-le"), stream.encode("utf-16-le"))


KINDS = {
    "the case api-json": (REPLY, "JSON files are not read"),
    "JSON in UTF-16": (f"[\n  {REPLY}\n]".encode("utf-16"), "JSON files"),
    "arrays": ("\n [['날짜', '종가'],\n['20250304', 7000]]", "JSON files"),
    "XML": (
        '<?xml version="1.0" encoding="EUC-KR"?><chart>환율</chart>'.encode("cp949"),
        "XML files",
    ),
    "bare XML": ("<response>\n<header>00</header><body><items/></body></response>", "XML files"),
    "a data set": ("<?xml version='1.0'?><DataSet><Table><a>1</a></Table></DataSet>", "XML files"),
    "PDF": (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3", "PDF files"),
    "PNG": (b"\x89PNG\r\n\x1a\n\0\0", "PNG files"),
    "Word": (zipped("word/document.xml"), "Word files"),
    "HWPX": (zipped("Contents/section0.xml"), "HWPX files"),
    "HWP": (compound("BodyText") + b"HWP Document File".ljust(512, b"\0"), "HWP files"),
    "zip": (zipped("closes.csv"), "Unpack it"),
    "a page": ("<!DOCTYPE html><html><head></head><body>로그인</body></html>", "with no table"),
}


@pytest.mark.parametrize(("content", "said"), KINDS.values(), ids=KINDS)
def test_a_file_of_another_kind_is_named(office, content, said):
    assert said in refusal(office, content)


@pytest.mark.parametrize(
    "content",
    [
        *(f"{title}\ndate,code,close\n2025-03-04,A,7" for title in ("[2025년]", "<종가>", "{3월}")),
        f'<?xml version="1.0"?><html><body>{CLOSES}</body></html>',
        f"<div>{CLOSES.replace('<t', '<T')}</div>".encode("utf-16"),
    ],
)
def test_a_table_that_only_starts_like_one_is_read(office, content):
    bring(office, content)
    assert closes(office) == ["A 2025-03-04 7"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp949", "utf-16", "utf-16-le", "utf-16-be"]
)
def test_a_policy_is_read_as_notepad_saves_it(encoding):
    content = '[firm]\r\nname = "똠방투자일임"\r\n'.encode(encoding)
    assert read_policy("policy.toml", content) == (None, {"name": "똠방투자일임"})


@pytest.mark.parametrize(
    ("content", "cause"), [(b"\x80\xff", "not text"), (b"[firm", "not valid TOML")]
)
def test_a_policy_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(Refused, match=cause):
        read_policy("policy.toml", content)
