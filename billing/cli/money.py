"""Commands for collecting and accounting."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, Ids, OnOrToday, date_option, helps, office
from billing.core.period import DAY, Period
from billing.core.text import Text

commands = typer.Typer()


@commands.command(
    help=helps(
        "List unpaid invoices and refunds to pay, with their age. Payments, refunds and "
        "write-offs are imported as the payments table."
    )
)
def receivables(ids: Ids = None, on: OnOrToday = None, as_json: AsJson = False) -> None:
    from billing.services.receivables.balances import receivables_report

    with office() as firm:
        terminal.report(receivables_report(firm, on or firm.today, ids or ()), as_json=as_json)


@commands.command(
    help=helps("Show or export debit requests, the journal, VAT, revenue or receivables.")
)
def export(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help=helps("One of debits, journal, vat, revenue, receivables, treatment."),
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help=helps("An .xlsx or .csv file to write. Without it, print.")
        ),
    ] = None,
    start: Annotated[
        date | None,
        date_option(helps("The first day. The very start if it is not given."), "--from"),
    ] = None,
    through: Annotated[
        date | None, date_option(helps("The last day. Today in Seoul if it is not given."))
    ] = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.exports import catalogue

    if name not in list(catalogue.Export):
        raise typer.BadParameter(
            terminal.say(Text("Give one of: {choices}.", choices=", ".join(catalogue.Export)))
        )
    wanted = catalogue.Export(name)
    with office() as firm, terminal.progress(wanted.label):
        period = Period(start or date.min, (through or firm.today) + DAY)
        reports = catalogue.reports_for(firm, wanted, period)
    if out:
        files = catalogue.as_files(wanted, reports, out.name, terminal.language)
        for path in catalogue.write_files(files, out.parent):
            terminal.warn(Text("Written: {path}", path=str(path)))
    if as_json:
        terminal.print_json(
            item for report in reports for item in report.as_json(terminal.language)
        )
    elif not out:
        for report in reports:
            terminal.heading(report.title)
            terminal.table(list(report.columns.values()), report.rows)
    terminal.finish(
        {each: why for r in reports for each, why in r.blocked.items()}, quietly=as_json
    )
