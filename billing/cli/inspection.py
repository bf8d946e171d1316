"""`ilim records`: everything about some contracts or a period, for an inspection."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import date_option, helps, office
from billing.core.errors import Problem, Refused
from billing.core.text import Text

commands = typer.Typer()


@commands.command(
    help=helps("Write everything about some contracts or a period to one zip, for an inspection.")
)
def records(
    out: Annotated[Path, typer.Option(metavar="FILE", help=helps("The .zip file to write."))],
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="ID", help=helps("Contract ids. Give these or --from.")),
    ] = None,
    start: Annotated[date | None, date_option(helps("The period's first day."), "--from")] = None,
    through: Annotated[
        date | None, date_option(helps("The last day. Today in Seoul if it is not given."))
    ] = None,
) -> None:
    from billing.services.compliance import inspection

    if out.suffix.lower() != ".zip" or out.exists():
        raise Refused(Problem(Text("Give a new file name that ends in .zip."), found=str(out)))
    out.parent.mkdir(parents=True, exist_ok=True)
    unfinished = out.with_name(f"{out.name}.part")
    try:
        with (
            unfinished.open("wb") as file,
            office() as firm,
            terminal.progress(Text("Records for an inspection")) as progress,
        ):
            asked = inspection.Request(ids or (), start, through or (start and firm.today))
            file.writelines(inspection.begin(firm, asked, terminal.language, progress).pieces)
        unfinished.replace(out)
    finally:
        unfinished.unlink(missing_ok=True)
    terminal.tell(Text("Written: {path}", path=str(out)))
