"""The command that writes a proof workbook."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import date_option, helps, office
from billing.core.errors import Blocked, Problem, Refused
from billing.core.text import Text

commands = typer.Typer()


@commands.command(help=helps("Write a workbook whose live formulas recompute a contract's fees."))
def proof(
    contract_id: Annotated[str, typer.Argument(metavar="ID", help=helps("The contract to prove."))],
    out: Annotated[Path, typer.Option(metavar="FILE.xlsx", help=helps("The workbook to write."))],
    on: Annotated[
        date | None,
        date_option(helps("As if terminated early on this day. Without it, at its end date.")),
    ] = None,
) -> None:
    from billing.services.proof.requests import contract_proof

    if out.suffix.lower() != ".xlsx":
        raise Refused(Problem(Text("Give a workbook name that ends in .xlsx."), found=str(out)))
    try:
        with office() as firm:
            content = contract_proof(firm, contract_id, terminal.language, on)
    except Blocked as blocked:
        terminal.name_blocked({contract_id: blocked.reasons})
        raise typer.Exit(1) from None
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(content)
    terminal.tell(Text("The proof workbook is at {path}", path=str(out)))
