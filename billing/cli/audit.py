"""`ilim audit`: checks the bills that a firm made before it moved in."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, date_option, helps, office
from billing.core.text import Text

commands = typer.Typer()


@commands.command(
    help=helps(
        "Recompute past bills, and report each difference with its likely cause. "
        "Import the contracts first."
    )
)
def audit(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help=helps("Columns: contract_id, billed_on, item, billed.")
        ),
    ],
    through: Annotated[
        date | None, date_option(helps("The last day. The file's latest bill if it is not given."))
    ] = None,
    adopt: Annotated[
        bool,
        typer.Option(
            "--adopt",
            help=helps("Keep them as already billed, so that they are never billed again."),
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.imports.files import contents_of
    from billing.services.invoicing import audits

    files = [(file.name, contents_of(file))]
    with office() as firm, terminal.progress(Text("Auditing")) as progress:
        report = audits.audit_files(firm, files, through, progress)
        receipt = audits.adopt_files(firm, files) if adopt else None
    different = audits.differences(report)
    terminal.warn(
        Text(
            "Fees compared: {count}. Different: {different}.",
            count=len(report.rows),
            different=len(different.rows),
        )
    )
    if receipt:
        terminal.list_problems(receipt.notices, terminal.MOST_NOTICES_SHOWN)
        terminal.warn(
            Text("Adopted. The next bill run drafts only the differences and later fees.")
        )
    terminal.report(different, as_json=as_json)
