"""Tries an import and rolls it back, to show what each file is taken for and what would change."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.client import SECRETS
from billing.core.errors import Contradiction, Problem, Refused
from billing.core.text import Value
from billing.fees.terms.catalogue import term_value
from billing.fees.terms.policy import TERM_NAMES
from billing.readers.owners import Owner
from billing.readers.reading import Reading, Rows, Seen
from billing.services.base.descriptions import shown_value
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.facts.storing import Receipt
from billing.services.imports.files import TABLE_LABELS, Answers, import_files

MOST_REPLACED = 5000  # Rows of one table that a page lists. The command lists them all.
_FIRST_ROWS = 3


class SheetPreview(NamedTuple):
    """One table of a sheet.

    `counts` are a table's label and its rows added, replaced, withdrawn and skipped. They are
    missing where the import was refused. `columns` are each one's label, its header in the file
    and whether it holds figures, and `rows` are the first few as they were understood.
    `replaced` are a row's number and name, and each changed column's label, before and after.
    """

    seen: Seen
    counts: Sequence[Sequence[Any]] = ()
    columns: Sequence[Sequence[Value]] = ()
    rows: Sequence[Sequence[Value]] = ()
    replaced: Sequence[Sequence[Any]] = ()

    @classmethod
    def revived(cls, stored: Sequence[Any]) -> "SheetPreview":
        return cls(Seen(*stored[0]), *stored[1:])


class Preview(NamedTuple):
    """Where it is not `ready`, `remarks` are the problems. Otherwise they are only notices.

    It is `acceptable` where the files contradict themselves and have no other problem.
    """

    ready: bool
    sheets: list[SheetPreview]
    remarks: list[Problem]
    acceptable: bool


def preview(
    office: Office,
    files: Iterable[tuple[str, bytes]],
    answers: Answers,
    progress: Progress,
    *,
    accept: bool = False,
) -> Preview:
    reading = Reading.of_upload(accepts=accept)
    try:
        receipt = import_files(office, files, reading, None, True, progress, answers)
    except Refused as refused:
        return preview_of(reading, refused)
    return preview_of(reading, receipt)


def preview_of(reading: Reading, outcome: Receipt | Refused) -> Preview:
    receipt = outcome if isinstance(outcome, Receipt) else Receipt()
    sheets = [_table(seen, reading, receipt) for seen in reading.sheets]
    # These files may let in records that earlier ones left waiting.
    others = {tally.source for tally in receipt.tallies} - {seen.source for seen in reading.sheets}
    sheets += (_table(Seen("", source), reading, receipt) for source in sorted(others))
    if isinstance(outcome, Receipt):
        return Preview(True, sheets, receipt.notices, bool(receipt.accepted))
    kinds = {isinstance(problem.expected, Contradiction) for problem in outcome.problems}
    return Preview(False, sheets, outcome.problems, kinds == {True})


def _table(seen: Seen, reading: Reading, receipt: Receipt) -> SheetPreview:
    shared = sum(each.source == seen.source for each in reading.sheets) > 1

    def is_its(source: str, table: str) -> bool:
        return source == seen.source and (table == seen.table or not shared)

    counts = [
        (TABLE_LABELS[t.table], t.added, t.replaced, t.withdrawn, t.skipped)
        for t in receipt.tallies
        if is_its(t.source, t.table)
    ]
    replacements = [each for each in receipt.replacements if is_its(each.source, each.table)]
    replaced = [
        (each.row, each.name, [list(map(_label, found[1:])) for found in each.differences])
        for each in replacements[:MOST_REPLACED]
    ]
    rows = next((each for each in reading.tables if is_its(each.source, each.layout.name)), None)
    return SheetPreview(seen, counts, *(_first_rows(rows) if rows else ((), ())), replaced)


def _first_rows(rows: Rows) -> tuple[Sequence[Sequence[Value]], Sequence[Sequence[Value]]]:
    first = next(rows.parts()).records[:_FIRST_ROWS]
    columns = [
        column
        for column in rows.layout.columns
        if column.required or column.name in rows.titles or column.name in rows.supplied
        if column.name not in SECRETS
    ]
    titles = rows.titles | ({"contract_id": ""} if rows.unnumbered else {})
    return (
        [(c.label, titles.get(c.name, ""), _is_figure(first, c.name)) for c in columns],
        [[_cell(record, c.name) for c in columns] for record in first],
    )


def _is_figure(records: Iterable[Any], name: str) -> bool:
    return any(type(getattr(record, name, None)) in (int, Fraction) for record in records)


def _cell(record: Any, name: str) -> Value:
    value = getattr(record, name, None)
    if isinstance(value, Owner):
        return value.client_name
    if name in TERM_NAMES and hasattr(record, "agreed"):
        return _label(term_value(name, record.agreed[name])) if name in record.agreed else ""
    return _label(shown_value(name, value))


def _label(value: Value) -> Value:
    label: Value = getattr(value, "label", value)
    return label
