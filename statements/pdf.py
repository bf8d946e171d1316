"""Lays out document data as a PDF. The data is already worded and formatted, and stays text."""

import json
import re
import threading
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import pylopdf_fonts_ko
import typst

from statements.resources import TEMPLATES

_UNPRINTABLE = re.compile(r'the text `?"(.+?)"`? could not be displayed')
_CLINGING = ("Cf", "Mn", "Mc", "Me", "Sk", "Cn")
_per_thread = threading.local()


class Pdf(NamedTuple):
    """`unprintable` holds text that no font has. It is printed as code points, never as boxes."""

    content: bytes
    unprintable: tuple[str, ...]


def render_pdf(template: str, data: Mapping[str, Any], created: datetime) -> Pdf:
    """The same data and time give the same bytes."""
    encoded, unprintable = json.dumps(data, ensure_ascii=False), []
    while True:
        try:
            # Only an archival standard makes Typst report a missing glyph.
            content = _compiler(template).compile(
                sys_inputs={"data": encoded}, pdf_standards=["a-2b"], timestamp=created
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
