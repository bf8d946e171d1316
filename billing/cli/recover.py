"""`ilim recover`: the way back in for an administrator who is locked out."""

from typing import Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import helps, office
from billing.core.text import Text

commands = typer.Typer()


@commands.command(
    help=helps(
        "Let an administrator back in: unlock them, turn off two-step sign-in, "
        "and print a new password."
    )
)
def recover(
    username: Annotated[
        str, typer.Argument(metavar="USERNAME", help=helps("The administrator's username."))
    ],
) -> None:
    from billing.services.accounts import user_changes

    with office() as firm:
        password = user_changes.recover(firm, username.strip().lower())
    terminal.tell(Text("Sign in with this password, and then change it: {new}", new=password))
