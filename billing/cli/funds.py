"""The commands under `ilim fund`."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, date_option, helps, office
from billing.core.money import decimal
from billing.core.period import DAY, Period
from billing.core.text import Text
from billing.readers.parsing.values import BadValue

commands = typer.Typer()
fund = typer.Typer(help=helps("Price, deal in and check pooled funds."), no_args_is_help=True)
commands.add_typer(fund, name="fund")

FundId = Annotated[str, typer.Argument(metavar="FUND", help=helps("The fund."))]
HolderId = Annotated[str, typer.Argument(metavar="HOLDER", help=helps("The holder."))]
Through = Annotated[
    date | None, date_option(helps("The last day. Today in Seoul if it is not given."))
]
Out = Annotated[Path, typer.Option(metavar="FILE.pdf", help=helps("The PDF to write."))]

_VIEWS = {
    "nav": helps("Net asset value by class and business day."),
    "deals": helps("What each order dealt at, or why it did not."),
    "holders": helps("The register of holders."),
    "fees": helps("Fees accrued by month, and each class's ongoing charges."),
    "distributions": helps("Distributions, holder by holder."),
    "limits": helps("The investment limits on the last day."),
    "errors": helps("Published prices that today's facts no longer give."),
    "owed": helps("What each holder is owed for wrong prices."),
    "holdings": helps("Each holding's price and method, for the trustee."),
    "accounts": helps("How net assets changed in the year that began on 1 September."),
}


def _showing(view: str) -> Callable[..., None]:
    def show(fund_id: FundId, through: Through = None, as_json: AsJson = False) -> None:
        from billing.services.funds.reports import View, fund_report

        with office() as firm:
            report = fund_report(firm, fund_id, View(view), through or firm.today)
        terminal.report(report, as_json=as_json)

    return show


for _name, _help in _VIEWS.items():
    fund.command(_name, help=_help)(_showing(_name))


@fund.command(help=helps("Check a proposed trade against the limits, and store nothing."))
def check(
    fund_id: FundId,
    kind: Annotated[str, typer.Argument(metavar="buy|sell", help=helps("The kind of trade."))],
    code: Annotated[str, typer.Argument(metavar="CODE", help=helps("The security."))],
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY", help=helps("How many."))],
    price: Annotated[str, typer.Argument(metavar="PRICE", help=helps("The price of one."))],
    through: Through = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.funds.limits import check_trade

    typed = {"kind": kind, "code": code, "quantity": quantity, "price": price}
    with office() as firm:
        terminal.report(check_trade(firm, fund_id, through or firm.today, typed), as_json=as_json)


@fund.command(help=helps("Publish the prices, which fixes the deals made at them."))
def publish(
    fund_id: FundId,
    through: Through = None,
    reason: Annotated[
        str,
        typer.Option(
            metavar="TEXT", show_default=False, help=helps("Why published prices are corrected.")
        ),
    ] = "",
) -> None:
    from billing.services.funds import publishing

    with office() as firm:
        terminal.tell(publishing.publish(firm, fund_id, through or firm.today, reason))


@fund.command(help=helps("Issue the invoice for a month's accrued fees."))
def bill(
    fund_id: FundId,
    month: Annotated[str, typer.Option(metavar="YYYY-MM", help=helps("The month."))],
    out: Out,
) -> None:
    from billing.services.funds import publishing
    from billing.services.letters.topics import parse_month

    try:
        span = parse_month(month)
    except BadValue as bad:
        raise typer.BadParameter(terminal.say(bad.expected)) from None
    with office() as firm:
        if not publishing.bill_fees(firm, fund_id, span, terminal.language):
            terminal.tell(Text("Nothing to bill through {day}.", day=span.days.last))
        for invoice in [i for i in publishing.fee_invoices(firm, fund_id) if i.month >= span.label][
            -1:
        ]:
            terminal.tell(f"{invoice.label}: {decimal(invoice.total, grouped=True)}")
            _write(out, publishing.invoice_pdf(firm, invoice))


@fund.command(help=helps("Write a holder's contract note for a day's deals."))
def note(
    fund_id: FundId,
    holder: HolderId,
    on: Annotated[date, date_option(helps("The day of the deals."))],
    out: Out,
) -> None:
    from billing.services.funds.papers import contract_note

    with office() as firm:
        _write(out, contract_note(firm, fund_id, holder, on, terminal.language))


@fund.command(help=helps("Write a holder's statement for the year to a day."))
def statement(fund_id: FundId, holder: HolderId, out: Out, through: Through = None) -> None:
    from billing.services.funds.papers import holder_statement

    with office() as firm:
        last = through or firm.today
        period = Period(last.replace(month=1, day=1), last + DAY)
        _write(out, holder_statement(firm, fund_id, holder, period, terminal.language))


def _write(out: Path, content: bytes) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(content)
    terminal.tell(str(out))
