"""Names a file that is no table for what it is, by how it starts."""

import re
from collections.abc import Collection

from billing.core.text import Text
from billing.readers.formats.limits import BadFile

_SIGNATURES = {
    "PDF": rb"%PDF-",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "TIFF": rb"II\*\0|MM\0\*",
    "RTF": rb"\{\\rtf",
    "HWP": rb"HWP Document File",
    "Parquet": rb"PAR1\x15",
    "SQLite": rb"SQLite format 3\0",
}
_ARCHIVES = re.compile(rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|ALZ\x01|EGGA\0\x01")
_ZIPPED = {"word/": "Word", "ppt/": "PowerPoint", "Contents/": "HWPX"}
_ZIPPED_WORKBOOKS = ("xl/", "content.xml")
_COMPOUND = {
    "HWP": b"HWP Document File",
    "Word": "WordDocument".encode("utf-16-le"),
    "PowerPoint": "PowerPoint Document".encode("utf-16-le"),
}
# A title may start with a bracket too, as in [2025년 계약] or <계약 현황>.
_JSON = re.compile(
    r"""\s*(?:\[\s*)*(?:\{\s*(?:["'][^\n]*?["']\s*:|\})|\[\s*\[\s*["'\d-]|\[\s*\]\s*$)"""
)
_XML = re.compile(
    r"\s*<(?:\?xml|(?!head\b|body|table|div|link|script|h\d|p\b)[a-z][\w:.-]*(?:\s[^<>]*)?>\s*<)",
    re.I,
)
_PAGE_OR_WORKBOOK = re.compile(r"<(?:html|!doctype html|meta|style|t[rdh]|workbook)[\s>]", re.I)


class NotATable(BadFile):
    """A sound file of another kind, as opposed to a table that cannot be read."""


def _named(kind: str) -> NotATable:
    return NotATable(
        Text("{kind} files are not read. Download or save the table as xlsx or CSV.", kind=kind)
    )


def _archive() -> NotATable:
    return NotATable(Text("This is an archive. Unpack it, and import the files inside."))


def check_signature(head: bytes) -> None:
    if _ARCHIVES.match(head):
        raise _archive()
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head):
            raise _named(kind)


def check_text(head: str) -> None:
    if _JSON.match(head):
        raise _named("JSON")
    if _XML.match(head) and not _PAGE_OR_WORKBOOK.search(head):
        raise _named("XML")


def check_zip(members: Collection[str]) -> None:
    if not any(member.startswith(_ZIPPED_WORKBOOKS) for member in members):
        kinds = (kind for part, kind in _ZIPPED.items() for m in members if m.startswith(part))
        raise next(map(_named, kinds), _archive())


def check_compound(content: bytes) -> None:
    """For a file in the container of the old workbook, in which none was found."""
    for kind, mark in _COMPOUND.items():
        if mark in content:
            raise _named(kind)


def page_without_table() -> NotATable:
    return NotATable(
        Text("This is a web page with no table, perhaps a sign-in page. Download the file again.")
    )
