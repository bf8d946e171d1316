"""CSV and its relatives, in the encodings that Korean offices save."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from billing.core.text import Text
from billing.readers.formats import limits
from billing.readers.formats.limits import BadFile

_BLOCK = 2**20
_SAMPLE_LINES = 60


def encoding_of(content: bytes) -> str:
    """A byte-order mark, then strict UTF-8, then CP949: detectors do worse on Korean."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        candidates = ["utf-16"]
    elif b"\0" in (head := content[:4096]):
        little = head[1::2].count(0) > head[::2].count(0)
        candidates = ["utf-16-le" if little else "utf-16-be"]
    else:
        candidates = ["utf-8-sig"] if head.startswith(codecs.BOM_UTF8) else ["utf-8", "cp949"]
    for encoding in candidates:
        with suppress(UnicodeError):
            if not any("\0" in block for block in decoded(content, encoding)):
                return encoding
    raise BadFile(Text("This is not text in UTF-8, UTF-16 or CP949. Save it as xlsx or UTF-8 CSV."))


def decoded(content: bytes, encoding: str) -> Iterator[str]:
    blocks = (content[start : start + _BLOCK] for start in range(0, len(content), _BLOCK))
    return codecs.iterdecode(blocks, encoding)


def delimited_rows(content: bytes, encoding: str) -> Iterator[list[str]]:
    _check_size(content, encoding)
    delimiter = _delimiter(content[: _BLOCK // 16].decode(encoding, errors="ignore"))
    lines = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error:
        reason = Text(
            "Line {line} is not valid CSV. Look for a stray quotation mark.", line=reader.line_num
        )
        raise BadFile(reason) from None


def _check_size(content: bytes, encoding: str) -> None:
    """Before any row is parsed, so that a refusal is quick."""
    feeds = returns = 0
    for block in decoded(content, encoding):
        before = feeds + returns
        feeds, returns = feeds + block.count("\n"), returns + block.count("\r")
        if max(feeds, returns) > limits.MOST_ROWS:
            raise limits.too_long()
        if feeds + returns == before and len(block) > _BLOCK // 4:
            raise limits.too_wide()


def _delimiter(head: str) -> str:
    """The one that cuts the most lines to one width. A header has no commas of thousands."""
    if declared := re.match(r'"?sep=(.)', head):
        return declared[1]

    def evenness(mark: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO(head, newline=""), delimiter=mark, skipinitialspace=True)
        widths = Counter(len(row) for row in islice(rows, _SAMPLE_LINES) if len(row) > 1)
        return max(((lines, width) for width, lines in widths.items()), default=(0, 0))

    return max("\t,;|", key=evenness)
