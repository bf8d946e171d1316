"""Commands that draft, check, issue and print bills."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from billing.cli.brokers import warn_before_billing
from billing.cli.controls import print_flags
from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, Ids, date_option, helps, office
from billing.core.lines import Line, invoice_label
from billing.core.text import Text, Value

if TYPE_CHECKING:
    from billing.controls.flags import Flag
    from billing.services.invoicing.bills import Bill, Run

commands = typer.Typer()
Through = Annotated[date, date_option(helps("Bill what is owed up to this day, inclusive."))]


@commands.command(
    help=helps(
        "Preview or issue all that is owed and not yet billed. Corrections come out of the same "
        "run, and running it again bills nothing."
    )
)
def bill(
    through: Through,
    ids: Ids = None,
    issue: Annotated[
        bool, typer.Option("--issue", help=helps("Issue the bills. They can never be changed."))
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help=helps("Leave out each draft that carries a doubt."))
    ] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.base import parallel
    from billing.services.invoicing import bills

    detail = bills.Detail(flags=not as_json, workings=bool(ids) and not as_json, strict=strict)
    with (
        parallel.helpers_started(),
        office() as firm,
        terminal.progress(Text("Billing")) as progress,
    ):
        warn_before_billing(firm, ids or ())
        run = (bills.issue if issue else bills.preview)(firm, through, ids or (), detail, progress)
    for notice in run.notices:
        terminal.warn(notice)
    for each in run.left_out:
        left_out = Text(
            "{id} is left out for its doubts: {doubts}",
            id=each.contract.contract_id,
            doubts=_concerns(each.doubts),
        )
        terminal.warn(left_out)
    if as_json:
        _print_run_json(run)
    elif run.bills:
        print_bills(run.bills)
        for each in run.bills:
            print_workings(each)
        terminal.tell(
            Text("Issued. `ilim invoices --pdf FOLDER` writes the PDFs.")
            if issue
            else Text("This is a preview. Check it with `ilim review`, then add --issue.")
        )
    else:
        terminal.tell(Text("Nothing to bill through {day}.", day=through))
    _finish(run, quietly=as_json)


@commands.command(
    help=helps("Check drafts before issue: each beside the contract's last bill, with its flags.")
)
def review(through: Through, ids: Ids = None, as_json: AsJson = False) -> None:
    from billing.services.base import parallel
    from billing.services.invoicing import bills

    with (
        parallel.helpers_started(),
        office() as firm,
        terminal.progress(Text("Billing")) as progress,
    ):
        warn_before_billing(firm, ids or ())
        run = bills.preview(firm, through, ids or (), bills.Detail(flags=True), progress)
    run.bills += run.flagged  # A doubt matters before a bill is due too.
    if as_json:
        _print_run_json(run, _checks_json)
    elif run.bills:
        headers = (
            Text("Contract"),
            Text("Client"),
            Text("Last bill"),
            Text("Last total (won)"),
            Text("This draft (won)"),
            Text("To check"),
        )
        terminal.table(headers, [_review_row(each) for each in run.bills])
        for each in run.bills:
            if each.flags or each.changes:
                terminal.heading(f"{each.contract.contract_id} {each.contract.client_name}")
            print_flags(each.contract.contract_id, each.flags)
            for change in each.changes:
                terminal.tell(f"  · {terminal.say(change)}")
    else:
        terminal.tell(Text("Nothing to bill through {day}.", day=through))
    _finish(run, quietly=as_json)


@commands.command(help=helps("List issued invoices and credit notes, and write their PDFs."))
def invoices(
    ids: Ids = None,
    day: Annotated[date | None, date_option(helps("Only those with this date."), "--date")] = None,
    pdf: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help=helps("Write their PDFs to this folder."))
    ] = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.base.public_json import invoice_json
    from billing.services.invoicing.documents import list_invoices, write_pdfs

    with office() as firm:
        found = [pair for pair in list_invoices(firm, ids or ()) if day in (None, pair[0].date)]
        if pdf:
            with terminal.progress(Text("Writing PDFs")) as progress:
                notices = write_pdfs(firm, [i for i, _ in found], pdf, terminal.language, progress)
            for notice in (
                *notices,
                Text("PDFs written to {folder}: {count}", folder=str(pdf), count=len(found)),
            ):
                terminal.warn(notice)
    if as_json:
        terminal.print_json(
            invoice_json(i.number, i.contract_id, i.date, i.lines) for i, _ in found
        )
    elif found:
        terminal.table(
            (
                Text("Number"),
                Text("Contract"),
                Text("Client"),
                Text("Date"),
                Text("Due date"),
                Text("Total (won)"),
                Text("Item"),
            ),
            [
                (
                    invoice_label(i.number),
                    i.contract_id,
                    c.client_name,
                    i.date,
                    i.due_date if i.total > 0 else None,
                    i.total,
                    _kinds(i.lines),
                )
                for i, c in found
            ],
        )
    else:
        terminal.tell(Text("No invoice yet. Issue some with `ilim bill --through DATE --issue`."))


@commands.command(
    help=helps("Credit an invoice in full, and issue it again with today's client details.")
)
def reissue(
    number: Annotated[str, typer.Argument(metavar="NUMBER", help=helps("Such as INV-000001."))],
    reason: Annotated[str, typer.Option(metavar="TEXT", help=helps("Why. Both documents say it."))],
    as_json: AsJson = False,
) -> None:
    from billing.readers.parsing.values import BadValue, parse_invoice_number
    from billing.services.base.public_json import invoice_json
    from billing.services.invoicing import reissuing

    try:
        wanted = parse_invoice_number(number.strip())
    except BadValue as bad:
        raise typer.BadParameter(terminal.say(bad.expected)) from None
    with office() as firm:
        both = reissuing.reissue(firm, wanted, reason)
    if as_json:
        terminal.print_json(invoice_json(i.number, i.contract_id, i.date, i.lines) for i in both)
    else:
        credit_note, invoice = (invoice_label(each.number) for each in both)
        terminal.tell(
            Text(
                "{note} cancels it, and {invoice} takes its place.",
                note=credit_note,
                invoice=invoice,
            )
        )


def print_bills(bills: Sequence["Bill"]) -> None:
    rows: list[tuple[Value, ...]] = [
        (
            invoice_label(each.number) if each.number else Text("Draft"),
            *(each.contract.contract_id, each.contract.client_name, each.total),
            *(_kinds(each.lines), _concerns(each.flags)),
        )
        for each in bills
    ]
    rows.append((Text("Total"), "", "", sum(each.total for each in bills), "", ""))
    headers = (
        Text("Number"),
        Text("Contract"),
        Text("Client"),
        Text("Total (won)"),
        Text("Item"),
        Text("To check"),
    )
    terminal.table(headers, rows)


def print_workings(each: "Bill") -> None:
    for line, working in zip(each.lines, each.workings, strict=False):
        terminal.heading(f"{each.contract.contract_id} {terminal.say(line.kind)} ({line.date})")
        terminal.working(working)
    for change in each.changes if each.workings else ():
        terminal.tell(f"  · {terminal.say(change)}")


def _kinds(lines: Sequence[Line]) -> str:
    names = (
        Text("{kind} (corrects {number})", kind=line.kind, number=invoice_label(line.corrects))
        if line.corrects
        else line.kind
        for line in lines
    )
    return ", ".join(dict.fromkeys(map(terminal.say, names)))


def _concerns(flags: Sequence["Flag"]) -> str:
    return ", ".join(dict.fromkeys(terminal.say(flag.concern) for flag in flags))


def _review_row(each: "Bill") -> tuple["Value | None", ...]:
    last = (invoice_label(each.last.number), each.last.total) if each.last else (None, None)
    return (
        each.contract.contract_id,
        each.contract.client_name,
        *last,
        each.total,
        _concerns(each.flags),
    )


def _checks_json(each: "Bill") -> dict[str, Any]:
    from billing.services.base.public_json import flag_json

    return {
        "last_number": invoice_label(each.last.number) if each.last else None,
        "last_total": each.last.total if each.last else None,
        "flags": [flag_json(flag, terminal.language) for flag in each.flags],
        "backing": each.backing.value,
        "changes": list(map(terminal.say, each.changes)),
    }


def _print_run_json(run: "Run", more: Callable[["Bill"], dict[str, Any]] = lambda _: {}) -> None:
    from billing.services.base.public_json import invoice_json
    from billing.services.base.report import blocked_json

    bills = (
        invoice_json(each.number, each.contract.contract_id, each.date, each.lines) | more(each)
        for each in run.bills
    )
    blocked = (blocked_json(c.contract_id, why, terminal.language) for c, why in run.blocked)
    terminal.print_json(chain(bills, blocked))


def _finish(run: "Run", *, quietly: bool) -> None:
    terminal.finish({contract.contract_id: why for contract, why in run.blocked}, quietly=quietly)
