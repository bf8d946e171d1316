"""A paper as the paragraphs, tables and pictures that a word processor knows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from statements.images import shape_of
from statements.papers import Line, Paper, Run, Table

TEXT_WIDTH_MM, MARGIN_MM, HANG_MM = 170, 20, 7
ACCENT, WASH = "17457A", "F2F5F9"
_NOT_IN_XML = re.compile("[\ufffe\uffff]")


class Look(NamedTuple):
    """Sizes and spaces are in points. `outline` is a heading's level."""

    size: float = 10
    bold: bool = False
    align: Literal["left", "center", "right"] = "left"
    before: float = 0
    outline: int = 0


class Paragraph(NamedTuple):
    """The `mark` hangs in the margin."""

    runs: Line
    look: Look = Look()
    mark: str = ""


class Grid(NamedTuple):
    """A table. The first row is the header. `widths` are in millimetres."""

    rows: list[list[Paragraph]]
    widths: list[float]


class Picture(NamedTuple):
    """Sizes are in millimetres."""

    content: bytes
    kind: str
    width: float
    height: float
    align: Literal["left", "center"]


Item: TypeAlias = Paragraph | Grid | Picture

_HEADINGS = {
    1: Look(13, bold=True, before=22, outline=1),
    2: Look(11, bold=True, before=12, outline=2),
    3: Look(10, bold=True, before=8, outline=3),
}
_SHARES = {"t": 3, "w": 5, "n": 3.5}


def flow(paper: Paper, images: Mapping[str, bytes]) -> Iterator[Item]:
    if "logo" in images:
        yield _picture(images["logo"], 60, 10, "left")
    yield _plain(paper["title"], Look(20, bold=True, align="center", before=6))
    yield _plain(f"{paper['firm_name']}  |  {paper['reference']}", Look(align="center"))
    for place, pair in enumerate(paper["about"]):
        yield _plain(": ".join(pair), Look(bold=True, before=0 if place else 14))
    for section in paper["sections"]:
        if section["heading"]:
            yield _plain(section["heading"], _HEADINGS[section["level"]])
        for mark, text in section["paragraphs"]:
            yield _plain(text, Look(before=0 if section["heading"] else 8))._replace(mark=mark)
        for table in section["tables"]:
            yield _plain(table["title"], Look(9, bold=True, before=8, outline=4))
            yield _grid(table)
    if paper["changes"]:
        rows = [[_plain(each, Look(9, bold=True)) for each in paper["change_headers"]]]
        for *sides, is_heading in paper["changes"]:
            rows.append([Paragraph(_clean(side), Look(9, bold=is_heading)) for side in sides])
        yield Grid(rows, [TEXT_WIDTH_MM / 2] * 2)
    yield _plain(paper["firm_name"], Look(14, bold=True, align="center", before=28))
    if "seal" in images:
        yield _picture(images["seal"], 16, 16, "center")
    yield _plain("  |  ".join(map(" ".join, paper["firm"])), Look(8, align="center"))


def _plain(text: str, look: Look) -> Paragraph:
    return Paragraph(_clean([Run(text)]), look)


def _clean(runs: Sequence[Run]) -> Line:
    return [Run(_NOT_IN_XML.sub("", text), changed) for text, changed in runs]


def _grid(table: Table) -> Grid:
    kinds, cells = table["columns"], [table["headers"], *table["rows"]]
    bold = {0, len(cells) - 1} if table["total"] else {0}
    rows = [
        [
            _plain(text, Look(9, place in bold, "right" if kind == "n" else "left"))
            for kind, text in zip(kinds, row, strict=True)
        ]
        for place, row in enumerate(cells)
    ]
    shares = [_SHARES[kind] for kind in kinds]
    return Grid(rows, [TEXT_WIDTH_MM * share / sum(shares) for share in shares])


def _picture(content: bytes, width: int, height: int, align: Literal["left", "center"]) -> Picture:
    shape = shape_of(content)
    assert shape
    scale = min(width / shape.width, height / shape.height)
    kind = shape.media_type.removeprefix("image/")
    return Picture(content, kind, shape.width * scale, shape.height * scale, align)
