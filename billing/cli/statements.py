"""The command that issues statements, reports and confirmations."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, Ids, helps, office
from billing.core.text import Text
from billing.readers.parsing.values import BadValue

if TYPE_CHECKING:
    from billing.services.letters.topics import Edition

commands = typer.Typer()


@commands.command(help=helps("Issue monthly statements, quarterly reports or confirmations."))
def statements(
    out: Annotated[Path, typer.Option(metavar="DIR", help=helps("The folder to write them to."))],
    ids: Ids = None,
    month: Annotated[
        str, typer.Option(metavar="YYYY-MM", show_default=False, help=helps("The month."))
    ] = "",
    quarter: Annotated[
        str,
        typer.Option(
            metavar="YYYY-Q1", show_default=False, help=helps("The quarter, for its reports.")
        ),
    ] = "",
    confirmations: Annotated[
        bool,
        typer.Option(
            "--confirmations", help=helps("Confirm the month's flows and endings instead.")
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.base.report import blocked_json
    from billing.services.letters.bundle import bundle_of, write_bundle
    from billing.services.letters.run import issue_edition

    edition = _edition(month, quarter, confirmations)
    with office() as firm:
        out.mkdir(parents=True, exist_ok=True)  # A folder that cannot be made should say so first.
        with terminal.progress(edition.series.label) as progress:
            tally = issue_edition(firm, edition, ids or (), progress)
        bundle = bundle_of(firm, edition, ids or (), tally.held)
        archive = write_bundle(firm, bundle, out, terminal.language)
    for notice in tally.notices:
        terminal.warn(notice)
    if as_json:
        keys = ("contract_id", "kind", "period", "revision", "sha256")
        issued = [
            {key: getattr(each.letter, key) for key in keys} | {"file": each.path}
            for each in bundle.filed
            if not each.replaced
        ]
        held = [blocked_json(each, why, terminal.language) for each, why in tally.held.items()]
        terminal.print_json([*issued, *held])
    else:
        terminal.tell(tally.summary)
        terminal.tell(
            Text("The files are in {folder}, and in {zip}.", folder=str(out), zip=archive.name)
        )
    terminal.finish(tally.held, quietly=as_json)


def _edition(month: str, quarter: str, confirmations: bool) -> "Edition":
    from billing.services.letters.topics import Edition, Series

    if bool(month) == bool(quarter) or (quarter and confirmations):
        either = Text("Give --month, with or without --confirmations, or else --quarter.")
        raise typer.BadParameter(terminal.say(either))
    monthly = Series.CONFIRMATIONS if confirmations else Series.STATEMENTS
    try:
        return Edition.named(Series.REPORTS if quarter else monthly, month or quarter)
    except BadValue as bad:
        raise typer.BadParameter(terminal.say(bad.expected)) from None
