"""Writes a paper as HWPX, the open format of Hancom's 한글. It needs the `hwpx` extra."""

from collections import defaultdict
from collections.abc import Mapping

from hwpx import HwpxDocument
from hwpx.oxml import HwpxOxmlParagraph

from statements.papers import Paper
from statements.papers.flow import HANG_MM, MARGIN_MM, WASH, Grid, Look, Paragraph, Picture, flow

_UNITS_PER_MM = 7200 / 25.4


def as_hwpx(paper: Paper, images: Mapping[str, bytes]) -> bytes:
    writer = _Writer()
    for item in flow(paper, images):
        if isinstance(item, Grid):
            writer.add_grid(item)
        elif isinstance(item, Picture):
            writer.add_picture(item)
        else:
            writer.add_paragraph(item)
    return writer.finish()


class _Writer:
    def __init__(self) -> None:
        self._document = HwpxDocument.new()
        margin = round(MARGIN_MM * _UNITS_PER_MM)
        self._document.page.set_margins(left=margin, right=margin)
        self._document.page.set_page_number()
        self._alike: dict[tuple[Look, bool], list[HwpxOxmlParagraph]] = defaultdict(list)
        self._fonts: dict[tuple[Look, bool], str] = {}

    def add_paragraph(self, paragraph: Paragraph) -> None:
        self._fill(self._document.add_paragraph(include_run=False, inherit_style=False), paragraph)

    def add_grid(self, grid: Grid) -> None:
        table = self._document.add_table(len(grid.rows), len(grid.widths))
        table.set_column_widths(grid.widths)
        table.set_treat_as_char(False)  # As a character, it could not run over a page.
        for y, row in enumerate(grid.rows):
            for x, paragraph in enumerate(row):
                self._fill(table.cell(y, x).paragraphs[0], paragraph)
                if not y:
                    table.set_cell_shading(y, x, f"#{WASH}")

    def add_picture(self, picture: Picture) -> None:
        content, kind, width, height, align = picture
        self._document.add_picture(
            content, kind, width_mm=width, height_mm=height, align=align.upper()
        )

    def finish(self) -> bytes:
        for (look, hangs), paragraphs in self._alike.items():
            self._document.styles.apply_paragraph_format(
                paragraphs=paragraphs,
                alignment=look.align.upper(),
                spacing_before_pt=look.before,
                first_line_indent_mm=-HANG_MM if hangs else 0,
                keep_with_next=bool(look.outline),
            )
        return self._document.to_bytes()

    def _fill(self, target: HwpxOxmlParagraph, paragraph: Paragraph) -> None:
        runs, look, mark = paragraph
        self._alike[look, bool(mark)].append(target)
        for text, changed in [(f"{mark} ", False)] * bool(mark) + list(runs):
            if (look, changed) not in self._fonts:
                style = self._document.styles.ensure_run(
                    bold=look.bold, underline=changed, size=look.size
                )
                self._fonts[look, changed] = style
            target.add_run(
                text, char_pr_id_ref=self._fonts[look, changed], expand_special_characters=True
            )
