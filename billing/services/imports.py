"""Imports files and folders, all or nothing."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts import LAYOUTS, TRADES
from billing.readers.paths import tables_at
from billing.readers.sheets import LARGEST_FILE, too_large
from billing.readers.tables import Reading, Rows, read_file
from billing.services.brokers.intake import LABELS, as_statement, statement_reader, take_statements
from billing.services.office import Office, Progress, unwatched
from billing.services.read_ahead import ReadAhead
from billing.services.recording import Receipt, record
from billing.services.uploads.column_maps import maps_in_use

Answers: TypeAlias = Mapping[str, Mapping[str, str]]

TABLE_LABELS = LABELS | {name: layout.label for name, layout in LAYOUTS.items()}
_TRIED_LINES, _LONGEST_LINE = 200, 10_000


def import_paths(
    office: Office,
    paths: Sequence[Path],
    *,
    day: date | None = None,
    code: str | None = None,
    contract: str | None = None,
    dry_run: bool = False,
    progress: Progress = unwatched,
    ahead: ReadAhead | None = None,
) -> Receipt:
    """`day` and `code` supply what an exchange download lacks, and `contract` a broker's file."""
    reading = Reading()
    given = {"date": day, "code": code, "contract": contract}
    supplied = {name: str(value) for name, value in given.items() if value}
    files = _contents(paths, reading, partial(_left_to_helper, office, reading, ahead))
    return import_files(office, files, reading, supplied, dry_run, progress)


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


def _contents(
    paths: Sequence[Path], reading: Reading, skip: Callable[[Path], bool] = lambda file: False
) -> Iterator[tuple[str, bytes]]:
    for path in paths:
        files = tables_at(path)
        if not files:
            reading.problems.append(Problem(Text("The folder has no CSV or xlsx file."), str(path)))
        for file in files:
            try:
                if file.stat().st_size > LARGEST_FILE:
                    reading.problems.append(Problem(too_large().expected, file.name))
                elif not skip(file):
                    yield file.name, file.read_bytes()
            except OSError:
                reason = Text("The file cannot be opened. Check its path, and close it in Excel.")
                reading.problems.append(Problem(reason, str(file)))


def _left_to_helper(office: Office, reading: Reading, ahead: ReadAhead | None, file: Path) -> bool:
    """The helper knows no broker's layout or saved matching, so the file's start is tried here."""
    if not ahead or file != ahead.path or any(rows.shelf is ahead for rows in reading.tables):
        return False
    if office.manager is not None:  # Whose rows they are is checked before the helper is heard.
        return False
    with file.open("rb") as opened:
        start = b"".join(islice(iter(partial(opened.readline, _LONGEST_LINE), b""), _TRIED_LINES))
    trial, claim = Reading(), statement_reader(office, []).claim
    read_file(trial, file.name, start, claim=claim, maps=maps_in_use(office))
    if [rows.layout for rows in trial.tables] != [TRADES] or trial.sheets[0].mapped:
        ahead.stop()
        return False
    titles = trial.tables[0].titles
    reading.tables.append(Rows(TRADES, file.name, titles=titles, shelf=ahead, wait=ahead.wait))
    reading.sheets += trial.sheets
    return True


def contents_of(path: Path) -> bytes:
    """One file, read under the same limit."""
    reading = Reading()
    for _, content in _contents([path], reading):
        return content
    raise Refused(*reading.problems)
