"""The commands that get documents to clients, and remind them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, Ids, helps, office
from billing.core.text import Text

if TYPE_CHECKING:
    from billing.services.base.office import Office
    from billing.services.delivery.runs import Run

commands = typer.Typer()


@commands.command(help=helps("E-mail a period's documents to clients, or print them for post."))
def send(
    period: Annotated[
        str,
        typer.Argument(
            metavar="PERIOD",
            help=helps("Such as 2025-03 or 2025-Q1. Without it, only what is due in the outbox."),
            show_default=False,
        ),
    ] = "",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help=helps("Show who would get what, and send nothing."))
    ] = False,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--print", metavar="FOLDER", help=helps("Write the PDFs for post, and send no e-mail.")
        ),
    ] = None,
    posted: Annotated[
        bool, typer.Option("--posted", help=helps("Record that what was printed has been posted."))
    ] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.delivery.periods import parse_period
    from billing.services.delivery.views import report_of

    if dry_run + bool(folder) + posted > 1 or ((folder or posted) and not period):
        reason = Text("Give one of --dry-run, --print and --posted. The last two need a period.")
        raise typer.BadParameter(terminal.say(reason))
    period = period and parse_period(period)
    with office() as firm:
        run = _run(firm, period, dry_run, folder, posted)
    if as_json or (dry_run and run.parcels):
        terminal.report(report_of(run.parcels), as_json=as_json)
    for line in run.summary:
        (terminal.warn if as_json else terminal.tell)(line)
    terminal.list_problems(run.problems, terminal.MOST_PROBLEMS_SHOWN)
    if run.problems:
        raise typer.Exit(1)


def _run(firm: "Office", period: str, dry_run: bool, folder: Path | None, posted: bool) -> "Run":
    from billing.services.delivery import printing, runs

    if dry_run:
        return runs.dry_run(firm, period)
    if posted:
        return printing.record_all_posted(firm, period)
    with terminal.progress(Text("Sending the documents")) as progress:
        if folder:
            return printing.write_print_files(firm, period, folder, progress)
        return runs.send(firm, period, progress)


@commands.command(help=helps("List the clients who are due a reminder, or issue their reminders."))
def remind(
    ids: Ids = None,
    issue: Annotated[
        bool,
        typer.Option(
            "--issue", help=helps("Issue them. One with something to check only if it is named.")
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.delivery import reminders

    with office() as firm:
        due = reminders.with_cautions(firm, reminders.due_for_reminder(firm, ids or ()))
        terminal.report(reminders.reminders_report(due), as_json=as_json)
        marks = {each.contract.contract_id: each.mark for each in due if ids or not each.caution}
        if issue:
            told = Text(
                "Reminders issued: {count}. Left to check: {left}. `ilim send {day}` sends them.",
                count=len(reminders.issue_reminders(firm, marks)) if marks else 0,
                left=len(due) - len(marks),
                day=str(firm.today),
            )
            terminal.warn(told)
