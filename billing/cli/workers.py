"""`ilim worker`, and `ilim queue`, which gives the workers a period's work."""

import sys
from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated, Any

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import helps, office
from billing.core.errors import Refused
from billing.core.text import Text
from billing.readers.parsing.values import BadValue

if TYPE_CHECKING:
    from billing.services.base.office import Office
    from billing.services.jobs.job_records import Job

commands = typer.Typer()
_WORK = "bills, statements, reports, confirmations, mail"


@commands.command(help=helps("Do queued billing, documents and mail. It needs PostgreSQL."))
def worker() -> None:
    from billing.services.base import logs, shared_key
    from billing.services.delivery.settings import mail_settings
    from billing.services.jobs import job_records

    with office() as firm:
        if not job_records.is_shared(firm):
            raise Refused(Text("Workers need PostgreSQL. On SQLite the server does the work."))
        if not find_spec("procrastinate"):
            raise Refused(Text("Workers need the `workers` extra. Install ilim with it."))
        from billing.services.jobs.worker import run_worker

        shared_key.agree_on_key(firm)
        mail_settings(firm)
        terminal.warn(Text("The worker is running. Ctrl+C stops it after the batch in hand."))
        logs.start_logging(sys.stdout)
        run_worker(firm)


@commands.command(help=helps("Give the workers a period's bills, documents or mail, and wait."))
def queue(
    work: Annotated[
        str,
        typer.Argument(
            metavar="WORK",
            help=helps("bills, statements, reports, confirmations or mail."),
            show_default=False,
        ),
    ],
    period: Annotated[
        str,
        typer.Argument(
            metavar="PERIOD", help=helps("Such as 2025-03 or 2025-Q1."), show_default=False
        ),
    ],
    issue: Annotated[
        bool, typer.Option("--issue", help=helps("Issue the bills, instead of drafting them."))
    ] = False,
    batch_size: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10_000,
            metavar="N",
            show_default=False,
            help=helps("How many contracts or messages go in a batch."),
        ),
    ] = None,
) -> None:
    from billing.services.jobs.job_records import JobState

    try:
        name, arguments = _job_for(work, period, issue)
    except BadValue as bad:
        raise typer.BadParameter(terminal.say(bad.expected)) from None
    with office() as firm:
        job = _see_through(firm, name, arguments | {"batch_size": batch_size})
    if job.state is JobState.CUT_OFF:
        raise Refused(Text("The work stopped part of the way. Run it again to do the rest."))
    for line in job.outcome.summary:
        terminal.tell(line)
    terminal.list_problems(job.outcome.problems, terminal.MOST_PROBLEMS_SHOWN)
    # Only for mail does a problem that names no contract mean that something was left undone.
    undone = any(name == "send" or problem.source for problem in job.outcome.problems)
    if job.state is not JobState.DONE or undone:
        raise typer.Exit(1)


def _job_for(work: str, period: str, issue: bool) -> tuple[str, dict[str, Any]]:
    from billing.services.delivery.periods import parse_period
    from billing.services.letters.topics import Edition, Series, parse_month

    if work == "bills":
        return "bill" if issue else "draft", {"through": str(parse_month(period).days.last)}
    if work not in (*Series, "mail"):
        raise BadValue(Text("Give one of: {choices}.", choices=_WORK))
    if issue:
        raise BadValue(Text("--issue goes with bills only."))
    if work == "mail":
        return "send", {"period": parse_period(period)}
    return "letters", {"series": work, "period": Edition.named(work, period).span.label}


def _see_through(firm: "Office", name: str, arguments: dict[str, Any]) -> "Job":
    """With no worker, at the start or later, this process does the work."""
    from billing.services.jobs import job_records
    from billing.services.jobs.job_kinds import JOB_KINDS, Order
    from billing.services.jobs.job_runner import JobRunner

    runner, alone = JobRunner(), Text("No worker is running, so the work is done here.")
    if job_records.is_shared(firm) and not job_records.workers(firm):
        terminal.warn(alone)
    try:
        job_id = runner.start(firm, name, Order(arguments))
        with terminal.progress(JOB_KINDS[name].label) as progress:
            while (
                job := runner.follow(firm, job_id, progress)
            ).state is job_records.JobState.WAITING:
                terminal.warn(alone)
                job_id = runner.run_again(firm, job)
        return job
    finally:
        runner.stop(firm)
