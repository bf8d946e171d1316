"""Lays out document data as a PDF. The data is already worded and formatted, and stays text."""

import json
import re
import threading
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

import pylopdf_fonts_ko
import typst

from statements.images import as_svg
from statements.resources import TEMPLATES

_UNPRINTABLE = re.compile(r'the text `?"(.+?)"`? could not be displayed')
_CLINGING = ("Cf", "Mn", "Mc", "Me", "Sk", "Cn")
_per_thread = threading.local()


class Pdf(NamedTuple):
    """A rendered document. `unprintable` text, which no font has, is printed as code points."""

    content: bytes
    unprintable: tuple[str, ...]


def render_pdf(
    template: str,
    data: Mapping[str, Any],
    created: datetime,
    images: Mapping[str, bytes] | None = None,
) -> Pdf:
    """The same data and time give the same bytes. `images` are the `logo` and the `seal`."""
    pictures = {role: as_svg(content) for role, content in (images or {}).items()}
    stamp = created.astimezone(UTC).replace(microsecond=0)  # Typst takes whole seconds.
    encoded, unprintable = json.dumps(data, ensure_ascii=False), []
    while True:
        try:
            # Only an archival standard makes Typst report a missing glyph.
            content = _compiler(template).compile(
                sys_inputs={"data": encoded, **pictures}, pdf_standards=["a-2b"], timestamp=stamp
            )
        except typst.TypstError as error:
            match = _UNPRINTABLE.search(error.message)
            missing = _culprit(_unescaped(match[1]), encoded) if match else ""
            if missing.isascii() or missing not in encoded:
                raise
            unprintable.append(missing)
            encoded = encoded.replace(missing, "".join(f"[U+{ord(c):04X}]" for c in missing))
        else:
            assert isinstance(content, bytes)
            return Pdf(content, tuple(unprintable))


def can_draw(picture: bytes) -> bool:
    """Inside an SVG a damaged picture would be left out in silence, so it is tried bare."""
    source = b"#image(bytes(json(bytes(sys.inputs.picture))), width: 1cm)"
    inputs = {"picture": json.dumps(list(picture))}
    try:
        typst.compile(source, format="png", ppi=10, ignore_system_fonts=True, sys_inputs=inputs)
        typst.compile(
            source, ignore_system_fonts=True, sys_inputs=inputs, pdf_standards=["a-2b"], timestamp=0
        )
    except typst.TypstError:
        return False
    return True


def _culprit(blamed: str, text: str) -> str:
    """Typst may blame the letter before a joiner or mark, so those are suspected first."""
    marks = (c for c in text if unicodedata.category(c) in _CLINGING and c >= "\u0300")
    return next(marks, blamed)


def _unescaped(text: str) -> str:
    return re.sub(r"\\u\{([0-9a-f]+)\}", lambda code: chr(int(code[1], 16)), text)


def _compiler(template: str) -> typst.Compiler:
    """A compiler keeps its fonts loaded, and must not be shared between threads."""
    compilers: dict[str, typst.Compiler] = _per_thread.__dict__
    if template not in compilers:
        folder = TEMPLATES / "documents"
        compilers[template] = typst.Compiler(
            folder / f"{template}.typ",
            root=folder,
            font_paths=[TEMPLATES / "fonts", pylopdf_fonts_ko.sans_path().parent],
            ignore_system_fonts=True,
        )
    return compilers[template]
