"""CSV and its relatives, in the encodings that Korean offices save."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, compress, count, islice
from typing import BinaryIO, TextIO

from billing.core.text import Text
from billing.readers.formats import limits
from billing.readers.formats.limits import BadFile

_BLOCK = 2**20
_SAMPLE_LINES = 60
_MOST_MARKS = 4 * limits.MOST_COLUMNS  # In a row, with three commas of thousands in each cell.


def encoding_of(file: BinaryIO) -> str:
    """A byte-order mark, then strict UTF-8, then CP949: detectors do worse on Korean."""
    head = start_of(file, 4096)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        candidates = ["utf-16"]
    elif b"\0" in head:
        little = head[1::2].count(0) > head[::2].count(0)
        candidates = ["utf-16-le" if little else "utf-16-be"]
    else:
        candidates = ["utf-8-sig"] if head.startswith(codecs.BOM_UTF8) else ["utf-8", "cp949"]
    for encoding in candidates:
        with suppress(UnicodeError):
            if not any("\0" in block for block in decoded(file, encoding)):
                return encoding
    raise BadFile(Text("This is not text in UTF-8, UTF-16 or CP949. Save it as xlsx or UTF-8 CSV."))


def decoded(file: BinaryIO, encoding: str) -> Iterator[str]:
    file.seek(0)
    return codecs.iterdecode(iter(partial(file.read, _BLOCK), b""), encoding)


def start_of(file: BinaryIO, size: int = -1) -> bytes:
    """So many bytes, or all. The file is left at its start."""
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def delimited_rows(file: BinaryIO, encoding: str) -> Iterator[list[str]]:
    _check_size(file, encoding)
    delimiter = _delimiter(start_of(file, _BLOCK // 16).decode(encoding, errors="ignore"))
    lines = io.TextIOWrapper(file, encoding, newline="")
    rows_read = count(1)
    bounded = chain.from_iterable(_batches(lines, delimiter, rows_read))
    reader = csv.reader(bounded, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        with lines:
            yield from compress(reader, rows_read)
    except csv.Error:
        reason = Text(
            "Line {line} is not valid CSV. Look for a stray quotation mark.", line=reader.line_num
        )
        raise BadFile(reason) from None


def _batches(lines: TextIO, delimiter: str, rows_read: Iterator[int]) -> Iterator[list[str]]:
    """Refuses an endless row before it is parsed, even one that quotes spread over many lines."""
    before, marks = next(rows_read), 0
    while batch := lines.readlines(_BLOCK // 16):
        if batch[-1].count(delimiter) > _MOST_MARKS:  # So long a line ends its batch.
            raise limits.too_wide()
        yield batch
        now = next(rows_read)
        marks = marks + "".join(batch).count(delimiter) if now == before + 1 else 0
        if marks > _MOST_MARKS:
            raise limits.too_wide()
        before = now


def _check_size(file: BinaryIO, encoding: str) -> None:
    """Before any row is parsed, so that a refusal is quick."""
    feeds = returns = 0
    for block in decoded(file, encoding):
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
