"""Commands for what brokers' and banks' files leave open: review items and breaks."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, Ids, helps, office
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_code, parse_invoice_number, parse_ratio

if TYPE_CHECKING:
    from billing.services.base.office import Office

commands = typer.Typer()
Parsed = TypeVar("Parsed")


@commands.command(help=helps("List the brokers' and banks' records that wait for review."))
def pending(as_json: AsJson = False) -> None:
    from billing.services.brokers import views

    with office() as firm:
        waiting = views.pending(firm)
    terminal.report(views.pending_report(waiting), as_json=as_json)
    if waiting and not as_json:
        for action in dict.fromkeys(action for each in waiting for action in each.actions):
            terminal.tell(action)
        terminal.tell(Text("`ilim resolve NUMBER` takes the proposal, and --as says otherwise."))


@commands.command(help=helps("Decide what review items are. Without --as, take the proposal."))
def resolve(
    items: Annotated[
        list[int], typer.Argument(metavar="NUMBER", help=helps("Numbers from `ilim pending`."))
    ],
    treatment: Annotated[
        str,
        typer.Option(
            "--as",
            metavar="KIND",
            help=helps("increase, decrease, own_move, merger, dismiss, or a kind of trade."),
        ),
    ] = "",
    code: Annotated[str, typer.Option(metavar="CODE", help=helps("The stock's code."))] = "",
    invoice: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NUMBER", help=helps("An invoice that a deposit pays. It may be repeated.")
        ),
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help=helps("Why it is left out."))] = "",
    ratio: Annotated[
        str, typer.Option(metavar="RATIO", help=helps("A corporate action's ratio, such as 1/3."))
    ] = "",
) -> None:
    from billing.services.brokers import resolving
    from billing.services.brokers.proposals import TREATMENTS

    if treatment and treatment not in TREATMENTS:
        choices = Text("Give one of: {choices}.", choices=", ".join(TREATMENTS))
        raise typer.BadParameter(terminal.say(choices))
    decision = resolving.Decision(
        TREATMENTS.get(treatment),
        _read(parse_code, code) or "",
        tuple(filter(None, (_read(parse_invoice_number, each) for each in invoice or ()))),
        reason,
        _read(parse_ratio, ratio) or 0,
    )
    with office() as firm:
        closed = resolving.resolve(firm, items, decision)
    terminal.tell(Text("Items resolved: {count}", count=closed))


@commands.command(help=helps("Compare holdings and cash with the broker's latest balance file."))
def reconcile(ids: Ids = None, as_json: AsJson = False) -> None:
    from billing.services.brokers import balances

    with office() as firm:
        compared, breaks = balances.reconcile(firm, ids or ())
    if breaks or as_json:
        terminal.report(balances.breaks_report(breaks), as_json=as_json)
    if not as_json:
        terminal.tell(balances.summary(compared, breaks))


def warn_before_billing(firm: "Office", ids: Sequence[str]) -> None:
    """Breaks matter whether or not the contract has a draft: a missing row can hide a fee."""
    from billing.services.brokers import balances, items

    for each in balances.reconcile(firm, ids)[1]:
        terminal.warn(f"{each.contract.contract_id}: {terminal.say(each.detail)}")
    if count := items.count_open(firm):
        terminal.warn(Text("Items waiting for review: {count}", count=count))


def _read(parse: Callable[[str], Parsed], text: str) -> Parsed | None:
    try:
        return parse(text.strip()) if text.strip() else None
    except BadValue as bad:
        raise typer.BadParameter(terminal.say(bad.expected)) from None
