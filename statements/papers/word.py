"""Writes a paper as DOCX, for a firm to edit in Word."""

import io
from collections.abc import Mapping

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from statements.papers import Paper
from statements.papers.flow import ACCENT, HANG_MM, MARGIN_MM, WASH, Grid, Paragraph, Picture, flow

_FONT = "맑은 고딕"
_ALIGN = {each.name.lower(): each for each in WD_ALIGN_PARAGRAPH}


def as_docx(paper: Paper, images: Mapping[str, bytes]) -> bytes:
    document = _blank(paper)
    for item in flow(paper, images):
        if isinstance(item, Grid):
            _add_grid(document, item)
        elif isinstance(item, Picture):
            _add_picture(document, item)
        else:
            level = item.look.outline
            _fill(document.add_paragraph(style=f"Heading {level}" if level else None), item)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _blank(paper: Paper) -> Document:
    document = docx.Document()
    about = document.core_properties
    about.title, about.author, about.comments = paper["title"], "", ""
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(MARGIN_MM)
    for name in ("Normal", *(f"Heading {level}" for level in range(1, 5))):
        style = document.styles[name]
        style.font.italic = False
        style.font.color.rgb = RGBColor.from_string("000000" if name == "Normal" else ACCENT)
        # Korean takes the East Asian font, and the template's theme fonts would outrank a name.
        fonts = style.element.get_or_add_rPr().get_or_add_rFonts()
        fonts.attrib.clear()
        fonts.attrib.update({qn(f"w:{script}"): _FONT for script in ("ascii", "hAnsi", "eastAsia")})
        style.element.rPr.append(_element("w:lang", eastAsia="ko-KR"))
    # Word would otherwise put a gap on each side of the digit in 제1조.
    normal = document.styles["Normal"].element.get_or_add_pPr()
    normal.extend(_element(tag, val="0") for tag in ("w:autoSpaceDE", "w:autoSpaceDN"))
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(_element("w:fldSimple", instr="PAGE"))
    return document


def _fill(target: WordParagraph, paragraph: Paragraph) -> None:
    runs, look, mark = paragraph
    layout = target.paragraph_format
    layout.alignment = _ALIGN[look.align]
    layout.space_before, layout.space_after, layout.line_spacing = Pt(look.before), Pt(3), 1.05
    if mark:
        layout.left_indent, layout.first_line_indent = Mm(HANG_MM), Mm(-HANG_MM)
    for text, changed in [(f"{mark}\t", False)] * bool(mark) + list(runs):
        font = target.add_run(text).font
        font.size, font.bold, font.underline = Pt(look.size), look.bold, changed


def _add_grid(document: Document, grid: Grid) -> None:
    table = document.add_table(0, len(grid.widths), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, grid.widths, strict=True):
        column.width = Mm(width)
    for place, paragraphs in enumerate(grid.rows):
        row = table.add_row()
        row._tr.get_or_add_trPr().append(_element("w:cantSplit" if place else "w:tblHeader"))
        for cell, paragraph in zip(row.cells, paragraphs, strict=True):
            _fill(cell.paragraphs[0], paragraph._replace(look=paragraph.look._replace(before=2)))
            if not place:
                cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill=WASH))


def _add_picture(document: Document, picture: Picture) -> None:
    paragraph = document.add_paragraph()
    paragraph.alignment = _ALIGN[picture.align]
    paragraph.add_run().add_picture(
        io.BytesIO(_with_jfif(picture.content)), Mm(picture.width), Mm(picture.height)
    )


def _with_jfif(content: bytes) -> bytes:
    """python-docx knows a JPEG only by a JFIF or Exif header, which some files lack."""
    if not content.startswith(b"\xff\xd8") or content[6:10] in (b"JFIF", b"Exif"):
        return content
    return (
        content[:2] + b"\xff\xe0\x00\x10JFIF\x00\x01\x01\x00\x00\x01\x00\x01\x00\x00" + content[2:]
    )


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})
