"""Tries an import and rolls it back, to show what each file is taken for and what would change."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Value
from billing.fees.policy import TERM_NAMES
from billing.fees.term_labels import term_value
from billing.readers.reading import Reading, Rows, Seen
from billing.services.descriptions import shown_value
from billing.services.imports import TABLE_LABELS, Answers, import_files
from billing.services.office import Office, Progress
from billing.services.recording import Tally

_FIRST_ROWS = 3
_NEVER_SHOWN = ("account_number", "pdf_password")


class SheetPreview(NamedTuple):
    """`counts` are a table's label and its rows added, replaced, withdrawn and skipped.

    They are missing where the import was refused. `columns` are each one's label, its header in
    the file and whether it holds figures, and `rows` are the first few as they were understood.
    """

    seen: Seen
    counts: Sequence[Sequence[Any]] = ()
    columns: Sequence[Sequence[Value]] = ()
    rows: Sequence[Sequence[Value]] = ()

    @classmethod
    def revived(cls, stored: Sequence[Any]) -> "SheetPreview":
        return cls(Seen(*stored[0]), *stored[1:])


class Preview(NamedTuple):
    """Where it is not `ready`, `remarks` are the problems. Otherwise they are only notices."""

    ready: bool
    sheets: list[SheetPreview]
    remarks: list[Problem]


def preview(
    office: Office, files: Iterable[tuple[str, bytes]], answers: Answers, progress: Progress
) -> Preview:
    reading, tallies = Reading(), list[Tally]()
    try:
        receipt = import_files(
            office, files, reading, dry_run=True, progress=progress, answers=answers
        )
        ready, tallies, remarks = True, receipt.tallies, receipt.notices
    except Refused as refused:
        ready, remarks = False, refused.problems
    tables = {rows.source: rows for rows in reading.tables}
    sheets = [_sheet(seen, tables, tallies) for seen in reading.sheets]
    # These files may let in records that earlier ones left waiting.
    others = {tally.source for tally in tallies} - {seen.source for seen in reading.sheets}
    sheets += (_sheet(Seen("", source), tables, tallies) for source in sorted(others))
    return Preview(ready, sheets, remarks)


def _sheet(seen: Seen, tables: Mapping[str, Rows], tallies: Iterable[Tally]) -> SheetPreview:
    counts = [
        (TABLE_LABELS[t.table], t.added, t.replaced, t.withdrawn, t.skipped)
        for t in tallies
        if t.source == seen.source
    ]
    if not (rows := tables.get(seen.source)):
        return SheetPreview(seen, counts)
    first = next(rows.parts()).records[:_FIRST_ROWS]
    columns = [
        column
        for column in rows.layout.columns
        if column.required or column.name in rows.titles or column.name in rows.supplied
        if column.name not in _NEVER_SHOWN
    ]
    return SheetPreview(
        seen,
        counts,
        [(c.label, rows.titles.get(c.name, ""), _is_figure(first, c.name)) for c in columns],
        [[_cell(record, c.name) for c in columns] for record in first],
    )


def _is_figure(records: Iterable[Any], name: str) -> bool:
    return any(type(getattr(record, name, None)) in (int, Fraction) for record in records)


def _cell(record: Any, name: str) -> Value:
    if name in TERM_NAMES and hasattr(record, "agreed"):
        value = term_value(name, record.agreed[name]) if name in record.agreed else ""
    else:
        value = shown_value(name, getattr(record, name, None))
    label: Value = getattr(value, "label", value)
    return label
