"""Commands for collecting and accounting."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, Ids, OnOrToday, date_option, helps, office
from billing.core.period import DAY, Period
from billing.core.text import Text

if TYPE_CHECKING:
    from billing.services.base.office import Office
    from billing.services.base.report import Report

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
    help=helps("Show or export a report: for collecting, the accountant or the regulator.")
)
def export(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help=helps(
                "One of debits, refunds, receivables, journal, vat, revenue, tax-invoices, "
                "business-report, payouts, treatment."
            ),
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
    again: Annotated[
        int | None,
        typer.Option(metavar="N", help=helps("Write that earlier export of tax invoices again.")),
    ] = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.base import parallel
    from billing.services.exports import catalogue

    if name not in list(catalogue.Export):
        raise typer.BadParameter(
            terminal.say(Text("Give one of: {choices}.", choices=", ".join(catalogue.Export)))
        )
    wanted = catalogue.Export(name)
    is_tax = wanted is catalogue.Export.TAX_INVOICES
    if again is not None and (not is_tax or start or through):
        reason = Text("--again is for tax-invoices, and takes no dates.")
        raise typer.BadParameter(terminal.say(reason))
    with parallel.helpers_started(), office() as firm, terminal.progress(wanted.label):
        period = catalogue.checked(Period(start or date.min, (through or firm.today) + DAY))
        if is_tax:
            reports, files = _tax_invoices(firm, period, out, again)
        else:
            reports = catalogue.reports_for(firm, wanted, period)
            files = catalogue.as_files(wanted, reports, out.name, terminal.language) if out else {}
            catalogue.note_handed_over(firm, wanted)
    for note in (note for report in reports for note in report.notes):
        terminal.warn(note)
    private = wanted.has_account_numbers
    for path in catalogue.write_files(files, out.parent, private=private) if out else ():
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


def _tax_invoices(
    firm: "Office", period: Period, out: Path | None, again: int | None
) -> tuple[list["Report"], dict[str, bytes]]:
    """Only writing a file puts its bills on record as exported."""
    from billing.services.exports import catalogue
    from billing.services.filings import hometax

    if again is not None:
        filing = hometax.again(firm, again)
    elif out:
        catalogue.stem_and_suffix(out.name)
        out.parent.mkdir(parents=True, exist_ok=True)
        filing, number = hometax.take(firm, period)
        if number:
            told = Text(
                "This is export {number}, and its bills are not listed again. "
                "If its files are lost, use --again {number}.",
                number=str(number),
            )
            filing.notes.append(told)
        elif out.exists():
            told = Text("Nothing is left to export, so {path} is left as it is.", path=str(out))
            filing.notes.append(told)
            return filing.reports, {}
    else:
        filing = hometax.pending(firm, period)
    return filing.reports, catalogue.tax_files(filing, out.name, terminal.language) if out else {}


@commands.command(
    help=helps("Close the books through a day, or reopen the latest period. Alone, it lists them.")
)
def close(
    through: Annotated[date | None, date_option(helps("The last day of the period."))] = None,
    reopen: Annotated[
        bool, typer.Option("--reopen", help=helps("Reopen the period that ends on that day."))
    ] = False,
    reason: Annotated[str, typer.Option(metavar="TEXT", help=helps("Why it is reopened."))] = "",
    as_json: AsJson = False,
) -> None:
    from billing.services.receivables import closing

    if (reopen and not through) or (reason and not reopen):
        raise typer.BadParameter(terminal.say(Text("Give --reopen with --through and --reason.")))
    with office() as firm:
        if through and reopen:
            closing.reopen(firm, through, reason)
        elif through:
            closing.close_through(firm, through)
        terminal.report(closing.closed_report(firm), as_json=as_json)


@commands.command(help=helps("Show or change the settings for sending, accounting and backups."))
def settings(
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME=VALUE", help=helps("Such as reminder_days=7,30.")),
    ] = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.base.preferences import save_preferences, settings_report

    if any("=" not in each for each in changes or ()):
        raise typer.BadParameter(terminal.say(Text("Write each as NAME=VALUE.")))
    with office() as firm:
        if changes:
            save_preferences(firm, dict(each.split("=", 1) for each in changes))
        terminal.report(settings_report(firm), as_json=as_json)
