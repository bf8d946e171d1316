"""Imports files and folders, all or nothing."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeAlias

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts import LAYOUTS
from billing.readers.sheets import LARGEST_FILE, too_large
from billing.readers.tables import Reading, read_file
from billing.services.brokers.intake import LABELS, as_statement, statement_reader, take_statements
from billing.services.office import Office, Progress, unwatched
from billing.services.recording import Receipt, record
from billing.services.uploads.column_maps import maps_in_use

Answers: TypeAlias = Mapping[str, Mapping[str, str]]

TABLE_LABELS = LABELS | {name: layout.label for name, layout in LAYOUTS.items()}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls"}


def import_paths(
    office: Office,
    paths: Sequence[Path],
    *,
    day: date | None = None,
    code: str | None = None,
    contract: str | None = None,
    dry_run: bool = False,
    progress: Progress = unwatched,
) -> Receipt:
    """`day` and `code` supply what an exchange download lacks, and `contract` a broker's file."""
    reading = Reading()
    given = {"date": day, "code": code, "contract": contract}
    supplied = {name: str(value) for name, value in given.items() if value}
    return import_files(office, _contents(paths, reading), reading, supplied, dry_run, progress)


def import_files(
    office: Office,
    files: Iterable[tuple[str, bytes]],
    reading: Reading | None = None,
    supplied: Mapping[str, str] | None = None,
    dry_run: bool = False,
    progress: Progress = unwatched,
    answers: Answers | None = None,
) -> Receipt:
    """`supplied` is for every file, and `answers` are the same for one file, by its name."""
    reading, maps = reading or Reading(), maps_in_use(office)
    statements = statement_reader(office, reading.problems)
    by_sheet: dict[str, Mapping[str, str]] = {}
    for name, content in files:
        given, first = {**(supplied or {}), **(answers or {}).get(name, {})}, len(reading.sheets)
        read_file(reading, name, content, given, lambda n: progress(n, 0), statements.claim, maps)
        reading.sheets[first:] = [as_statement(statements, seen) for seen in reading.sheets[first:]]
        by_sheet |= dict.fromkeys(statements.profile_of.keys() - by_sheet.keys(), given)
        del content  # A long file's bytes need not stay while its rows are stored.
    then = partial(take_statements, office, statements.found, by_sheet)
    return record(office, reading, "import", dry_run=dry_run, then=then)


def _contents(paths: Sequence[Path], reading: Reading) -> Iterator[tuple[str, bytes]]:
    for path in paths:
        files = _tables_in(path) if path.is_dir() else [path]
        if not files:
            reading.problems.append(Problem(Text("The folder has no CSV or xlsx file."), str(path)))
        for file in files:
            try:
                if file.stat().st_size > LARGEST_FILE:
                    reading.problems.append(Problem(too_large().expected, file.name))
                else:
                    yield file.name, file.read_bytes()
            except OSError:
                reason = Text("The file cannot be opened. Check its path, and close it in Excel.")
                reading.problems.append(Problem(reason, str(file)))


def _tables_in(folder: Path) -> list[Path]:
    """Hidden files and Excel's lock files are not tables."""
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in _TABLE_SUFFIXES and not path.name.startswith((".", "~$"))
    )


def contents_of(path: Path) -> bytes:
    """One file, read under the same limit."""
    reading = Reading()
    for _, content in _contents([path], reading):
        return content
    raise Refused(*reading.problems)
