"""Everything that commands print. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Number
from typing import TYPE_CHECKING, Any

import msgspec
import typer

from billing.core.errors import Contradiction, Problem, contradiction_in
from billing.core.text import Text, Value
from billing.core.working import Working
from billing.language import Language

if TYPE_CHECKING:
    from billing.services.base.report import Report

MOST_PROBLEMS_SHOWN = 1000
MOST_NOTICES_SHOWN = 20

language = Language.KOREAN


def say(value: "Value | None") -> str:
    return "" if value is None else language.say(value)


def tell(text: Value) -> None:
    print(say(text))


def warn(text: Value) -> None:
    print(say(text), file=sys.stderr)


def ask(question: Text) -> str:
    """The line that is typed in answer, which is empty where nobody is there."""
    warn(question)
    return sys.stdin.readline().strip()


def print_json(items: Iterable[Mapping[str, Any]]) -> None:
    """An item at a time, so that a long list is never held as one text."""
    before = "["
    for item in items:
        sys.stdout.write(before + _one_line(item))
        before = ",\n "
    print("[]" if before == "[" else "]")


def _one_line(item: Mapping[str, Any]) -> str:
    try:
        return msgspec.json.format(msgspec.json.encode(item), indent=0).decode()
    except UnicodeEncodeError:  # A file's name may hold half of a surrogate pair.
        return json.dumps(item, ensure_ascii=False)


def table(
    headers: Sequence[Value], rows: Sequence[Sequence["Value | None"]], indent: int = 0
) -> None:
    """Figures are right-aligned and never wrapped or cut, whatever the terminal's width."""
    numeric = [any(map(_is_figure, column)) for column in zip(headers, *rows, strict=True)]
    _grid([[say(cell) for cell in row] for row in (headers, *rows)], numeric, indent)


def working(shown: Working) -> None:
    worded = language.working(shown)
    for step in worded["steps"]:
        typer.echo("  " + typer.style(f"{step['label']}  {step['result']}", bold=True))
        if explanation := "  |  ".join(filter(None, (step["formula"], step["rule"]))):
            typer.secho(f"      {explanation}", dim=True)
        if step["numbers"]:
            typer.echo(f"      = {step['numbers']}")
    for part in worded["tables"]:
        typer.echo(f"\n  {part['title']}")
        _grid([part["headers"], *part["rows"]], part["numeric"], 2)
    typer.echo("".join(f"\n  · {note}" for note in worded["notes"]))


def heading(text: Value) -> None:
    typer.secho(f"\n{say(text)}", bold=True, underline=True)


def report(shown: "Report", *, as_json: bool) -> None:
    if as_json:
        print_json(shown.as_json(language))
    elif shown.rows:
        table(list(shown.columns.values()), shown.rows)
    else:
        tell(Text("{title}: none.", title=shown.title))
    finish(shown.blocked, quietly=as_json)


def finish(blocked: Mapping[str, Sequence[Text]], *, quietly: bool = False) -> None:
    """Name the blocked contracts, if there are any, and end with status 1."""
    if blocked and not quietly:
        name_blocked(blocked)
    if blocked:
        raise typer.Exit(1)


def name_blocked(blocked: Mapping[str, Sequence[Text]]) -> None:
    heading(Text("Blocked contracts: {count}", count=len(blocked)))
    for contract_id, reasons in blocked.items():
        for reason in reasons:
            print(f"  {contract_id}: {say(reason)}")
    if any(contradiction_in(reason) for reasons in blocked.values() for reason in reasons):
        tell(Text("Mend a contradiction with `ilim mend ID`, or accept it with `ilim accept ID`."))


def refuse(problems: Sequence[Problem]) -> None:
    if any(problem.source for problem in problems):
        warn(Text("Nothing was stored. Problems to fix: {count}", count=len(problems)))
    list_problems(problems, MOST_PROBLEMS_SHOWN)
    if all(isinstance(problem.expected, Contradiction) for problem in problems):
        warn(Text("If the file is right as it is, import it again with --accept."))


def list_problems(problems: Sequence[Problem], most: int) -> None:
    for problem in problems[:most]:
        place = [
            problem.source,
            problem.row and say(Text("row {row}", row=str(problem.row))),
            problem.column and say(Text("column {column}", column=problem.column)),
            problem.found and repr(problem.found),
        ]
        where = ", ".join(str(part) for part in place if part)
        warn(f"{where}: {say(problem.expected)}" if where else problem.expected)
    if len(problems) > most:
        warn(Text("And {count} more.", count=len(problems) - most))


@contextmanager
def progress(label: Text) -> Iterator[Callable[[int, int], None]]:
    """A bar that is told how many are done of how many (0 if unknown). Only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress as rich
    from rich.console import Console

    columns = (say(label), rich.BarColumn(), rich.MofNCompleteColumn(), rich.TimeElapsedColumn())
    with rich.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total or None)


def _is_figure(cell: "Value | None") -> bool:
    return isinstance(cell, Number) or (type(cell) is str and cell.endswith("%"))


def _grid(rows: Sequence[Sequence[str]], numeric: Sequence[bool], indent: int) -> None:
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (g + c if right else c + g for c, g, right in zip(row, gaps, numeric, strict=True))
        return " " * indent + "  ".join(cells).rstrip()

    typer.secho(line(rows[0]), bold=True)
    typer.secho(" " * indent + "  ".join("-" * width for width in widths), dim=True)
    print("\n".join(map(line, rows[1:])))
