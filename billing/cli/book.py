"""Commands that put facts in, take them out, and show what is stored."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, date_option, helps, office
from billing.core.text import Text

if TYPE_CHECKING:
    from billing.services.facts.storing import Receipt

commands = typer.Typer()

_HAVE_OPTIONS = ("date", "code", "contract", "billed_through")


@commands.command(
    "import",
    help=helps(
        "Load CSV or xlsx files and folders. If any row is wrong, nothing is stored.\n\n"
        "A table is recognised by its headers, in English or Korean. `ilim columns` lists them."
    ),
)
def import_(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help=helps("Files or folders."))],
    day: Annotated[
        date | None, date_option(helps("The trade date of an all-stocks download."), "--date")
    ] = None,
    code: Annotated[
        str | None,
        typer.Option(
            metavar="CODE", help=helps("The stock, index or currency of a single series.")
        ),
    ] = None,
    contract: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help=helps("The contract of a sheet or broker's file that names none.")
        ),
    ] = None,
    billed_through: Annotated[
        date | None,
        date_option(
            helps("The date through which the new contracts were billed elsewhere."),
            "--billed-through",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="COLUMN=VALUE",
            help=helps("One value for a column that a sheet lacks."),
        ),
    ] = None,
    accept: Annotated[
        bool, typer.Option("--accept", help=helps("Store a file that contradicts itself."))
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help=helps("Check everything, and store nothing."))
    ] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.imports.read_ahead import reading_ahead

    constants = _constants(columns or [])
    with reading_ahead(paths) as ahead, office() as firm:
        from billing.services.imports.files import import_paths

        with terminal.progress(Text("Importing")) as progress:
            receipt = import_paths(
                firm,
                paths,
                day=day,
                code=code,
                contract=contract,
                billed_through=billed_through,
                columns=constants,
                dry_run=dry_run,
                accept=accept,
                progress=progress,
                ahead=ahead,
            )
    terminal.list_problems(receipt.notices, terminal.MOST_NOTICES_SHOWN)
    if as_json:
        terminal.print_json(
            {**asdict(tally), "entry": receipt.entry, "changes": changes}
            for tally, changes in receipt.changes_as_json(terminal.language)
        )
    else:
        _print_replacements(receipt, None if dry_run else terminal.MOST_PROBLEMS_SHOWN)
        _print_receipt(receipt, dry_run=dry_run)


def _constants(given: list[str]) -> dict[str, str]:
    pairs = [tuple(map(str.strip, each.partition("="))) for each in given]
    if any(not (name and value) or name in _HAVE_OPTIONS for name, _, value in pairs):
        reason = Text("Give --set a column and its value, such as base_timing=arrears.")
        raise typer.BadParameter(terminal.say(reason))
    return {name: value for name, _, value in pairs}


def _print_replacements(receipt: "Receipt", most: int | None) -> None:
    from billing.services.imports.files import TABLE_LABELS

    shown = receipt.replacements[:most]
    if not shown:
        return
    terminal.table(
        (
            Text("File"),
            Text("Row"),
            Text("Table"),
            Text("Replaced row"),
            Text("Item"),
            Text("Before"),
            Text("After"),
        ),
        [
            (each.source, str(each.row), TABLE_LABELS[each.table], each.name, label, before, after)
            for each in shown
            for _, label, before, after in each.differences
        ],
    )
    more = len(receipt.replacements) - len(shown)
    terminal.tell(Text("And {count} more.", count=more) if more else "")


def _print_receipt(receipt: "Receipt", *, dry_run: bool) -> None:
    from billing.services.imports.files import TABLE_LABELS

    terminal.table(
        (
            Text("File"),
            Text("Table"),
            Text("Added"),
            Text("Replaced"),
            Text("Withdrawn"),
            Text("Skipped"),
        ),
        [
            (t.source, TABLE_LABELS[t.table], t.added, t.replaced, t.withdrawn, t.skipped)
            for t in receipt.tallies
        ],
    )
    if receipt.entry:
        terminal.tell(Text("Stored as history entry {entry}.", entry=str(receipt.entry)))
    else:
        terminal.tell(
            Text("A dry run: nothing was stored.") if dry_run else Text("Nothing was new.")
        )


@commands.command(help=helps("Write the whole book as one workbook that `import` reads back."))
def workbook(
    out: Annotated[Path, typer.Argument(metavar="FILE.xlsx", help=helps("The file to write."))],
    empty: Annotated[
        bool, typer.Option("--empty", help=helps("Only the headers, to fill in."))
    ] = False,
) -> None:
    from billing.services.exports.catalogue import write_files
    from billing.services.imports.book_files import empty_workbook, full_export

    with office() as firm, terminal.progress(Text("Exports")):
        content = (
            empty_workbook(terminal.language) if empty else full_export(firm, terminal.language)
        )
    write_files({out.name: content}, out.parent, private=not empty)
    terminal.warn(Text("Written: {path}", path=str(out)))


@commands.command(help=helps("List the tables of the book and their headers."))
def columns() -> None:
    from billing.readers.layouts.book import LAYOUTS

    for layout in LAYOUTS.values():
        terminal.heading(f"{terminal.say(layout.label)} ({layout.name})")
        terminal.table(
            (Text("Header"), Text("Required"), Text("Also read as")),
            [
                (c.name, Text("Yes") if c.required else "", ", ".join(c.other_headers))
                for c in layout.columns
            ],
        )


@commands.command(
    help=helps(
        "Withdraw a wrong row or a whole import. The history keeps it, and the next bill run "
        "corrects whatever it caused."
    )
)
def withdraw(
    what: Annotated[
        str,
        typer.Argument(
            metavar="ENTRY|ROW",
            help=helps("An entry from `ilim history`, or a row from `ilim facts` (flows:12)."),
        ),
    ],
    reason: Annotated[str, typer.Option(metavar="TEXT", help=helps("Why it is withdrawn."))],
) -> None:
    from billing.services.facts.withdrawals import withdraw_import, withdraw_row

    table, _, number = what.rpartition(":")
    if not (number.isascii() and number.isdigit() and len(number) < 10):
        raise typer.BadParameter(
            terminal.say(Text("Give a number such as 3, or a row such as flows:12."))
        )
    with office() as firm:
        count = 1
        if table:
            withdraw_row(firm, table, int(number), reason)
        else:
            count = withdraw_import(firm, int(number), reason)
    terminal.tell(Text("Rows withdrawn: {count}. `ilim bill` shows any correction.", count=count))


@commands.command(help=helps("List every stored row of a contract or stock, replaced ones too."))
def facts(
    subject: Annotated[
        str, typer.Argument(metavar="ID|CODE", help=helps("A contract id or stock code."))
    ],
    as_json: AsJson = False,
) -> None:
    from billing.services.operations.history_log import facts_report

    with office() as firm:
        terminal.report(facts_report(firm, subject), as_json=as_json)


@commands.command(help=helps("List the latest changes: who made each, when, and from which file."))
def history(
    limit: Annotated[
        int,
        typer.Option(
            min=1,
            max=10**6,
            metavar="N",
            show_default=False,
            help=helps("How many to list. 30 if it is not given."),
        ),
    ] = 30,
    as_json: AsJson = False,
) -> None:
    from billing.services.operations.history_log import history_report

    with office() as firm:
        terminal.report(history_report(firm, limit), as_json=as_json)
