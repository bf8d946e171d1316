"""Imports files and folders, all or nothing."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.formats.sheets import LARGEST_FILE, too_large
from billing.readers.layouts.book import CONTRACTS, LAYOUTS, TRADES
from billing.readers.paths import files_at
from billing.readers.sheets.section_reader import OPTIONS
from billing.readers.tables import Reading, Rows, read_file
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.brokers.intake import LABELS, as_statement, statement_reader, take_statements
from billing.services.facts.storing import Receipt, record
from billing.services.imports.column_maps import maps_in_use
from billing.services.imports.read_ahead import ReadAhead
from billing.store.history import Entry

Answers: TypeAlias = Mapping[str, Mapping[str, str]]

TABLE_LABELS = LABELS | {name: layout.label for name, layout in LAYOUTS.items()}
ONE_UPLOAD = threading.Lock()  # A server has room to read one at a time.
_TRIED_LINES, _LONGEST_LINE = 200, 10_000


def import_paths(
    office: Office,
    paths: Sequence[Path],
    *,
    day: date | None = None,
    code: str | None = None,
    contract: str | None = None,
    billed_through: date | None = None,
    columns: Mapping[str, str] | None = None,
    dry_run: bool = False,
    accept: bool = False,
    progress: Progress = no_progress,
    ahead: ReadAhead | None = None,
) -> Receipt:
    """`day`, `code`, `contract` and `columns` supply what a file lacks.

    `accept` stores files that contradict themselves.
    """
    given = {"date": day, "code": code, "contract": contract, "billed_through": billed_through}
    supplied = {**(columns or {}), **{name: str(value) for name, value in given.items() if value}}
    reading = Reading(accepts=accept)
    files = _contents(paths, reading, partial(_left_to_helper, office, reading, ahead, supplied))
    return import_files(office, files, reading, supplied, dry_run, progress)


def import_files(
    office: Office,
    files: Iterable[tuple[str, bytes]],
    reading: Reading | None = None,
    supplied: Mapping[str, str] | None = None,
    dry_run: bool = False,
    progress: Progress = no_progress,
    answers: Answers | None = None,
) -> Receipt:
    """`supplied` is for every file, and `answers` are the same for one file, by its name.

    Either may hold a `date`, `code`, `contract` or `billed_through`, or any column's one value.
    """
    reading = reading or Reading()
    then = read_files(office, files, reading, supplied or {}, answers or {}, progress)
    return record(office, reading, "import", dry_run=dry_run, then=then)


def read_files(
    office: Office,
    files: Iterable[tuple[str, bytes]],
    reading: Reading,
    supplied: Mapping[str, str],
    answers: Answers,
    progress: Progress,
) -> Callable[[Entry, Receipt], None]:
    """Fill the reading. Returns what stores brokers' and banks' files once its rows are in."""
    maps, statements = maps_in_use(office), statement_reader(office, reading.problems)
    reading.stored_clients = cache(partial(_stored_clients, office))
    by_sheet: dict[str, Mapping[str, str]] = {}
    for name, content in files:
        given = {**supplied, **answers.get(name, {})}
        moved, first, tables = (
            given.pop("billed_through", ""),
            len(reading.sheets),
            len(reading.tables),
        )
        read_file(reading, name, content, given, lambda n: progress(n, 0), statements.claim, maps)
        reading.sheets[first:] = [as_statement(statements, seen) for seen in reading.sheets[first:]]
        by_sheet |= dict.fromkeys(statements.profile_of.keys() - by_sheet.keys(), given)
        for rows in reading.tables[tables:]:
            if moved and rows.layout is CONTRACTS:
                rows.billed_through = date.fromisoformat(moved)
                reading.taken.add("billed_through")
        del content  # A long file's bytes need not stay while its rows are stored.
    unused = Text("No table in these files lacks this column, so the value given is not used.")
    for name in (
        sorted(supplied.keys() - reading.taken - {*OPTIONS}) if not reading.problems else ()
    ):
        reading.problems.append(Problem(unused, column=name, found=supplied[name]))
    return partial(take_statements, office, statements.found, by_sheet)


def _stored_clients(office: Office) -> list[tuple[str, str]]:
    with office.read() as reader:
        return [(each, reader.contract(each).client_name) for each in reader.select()]


def _contents(
    paths: Sequence[Path], reading: Reading, skip: Callable[[Path], bool] = lambda file: False
) -> Iterator[tuple[str, bytes]]:
    for path in paths:
        files, others = files_at(path)
        if not files:
            reading.problems.append(Problem(Text("The folder has no CSV or xlsx file."), str(path)))
        for other in others:
            reason = Text("This is not read. Give a folder inside a folder by its own path.")
            if not other.is_dir():
                reason = Text("This file is not read: it is not a table.")
            reading.notices.append(Problem(reason, other.name))
        for file in files:
            try:
                if file.stat().st_size > LARGEST_FILE:
                    reading.problems.append(Problem(too_large().expected, file.name))
                elif not skip(file):
                    yield file.name, file.read_bytes()
            except OSError:
                reason = Text("The file cannot be opened. Check its path, and close it in Excel.")
                reading.problems.append(Problem(reason, str(file)))


def _left_to_helper(
    office: Office,
    reading: Reading,
    ahead: ReadAhead | None,
    supplied: Mapping[str, str] | None,
    file: Path,
) -> bool:
    """The helper knows no broker's layout or saved matching, so the file's start is tried here."""
    if not ahead or file != ahead.path or any(rows.part_store is ahead for rows in reading.tables):
        return False
    if office.manager is not None:  # Whose rows they are is checked before the helper is heard.
        return False
    with file.open("rb") as opened:
        start = b"".join(islice(iter(partial(opened.readline, _LONGEST_LINE), b""), _TRIED_LINES))
    trial, claim = Reading(), statement_reader(office, []).claim
    read_file(trial, file.name, start, supplied, claim=claim, maps=maps_in_use(office))
    plain = [rows.layout for rows in trial.tables if not (rows.unnumbered or rows.supplied)]
    if plain != [TRADES] or len(trial.tables) > 1 or trial.sheets[0].mapped:
        ahead.stop()
        return False
    source, titles = trial.tables[0].source, trial.tables[0].titles
    reading.tables.append(Rows(TRADES, source, titles=titles, part_store=ahead, wait=ahead.wait))
    reading.sheets += trial.sheets
    return True


def contents_of(path: Path) -> bytes:
    """One file, read under the same limit."""
    reading = Reading()
    for _, content in _contents([path], reading):
        return content
    raise Refused(*reading.problems)
