"""`ilim policy`: the firm's details and its fee policy."""

from pathlib import Path
from typing import Annotated

import typer

from billing.cli import terminal
from billing.cli.options import AsJson, helps, office
from billing.core.text import Text

commands = typer.Typer()
policy = typer.Typer(help=helps("The firm's details and standard terms."))
commands.add_typer(policy, name="policy")


@policy.command(
    "set", help=helps("Add a policy version from a TOML file. Signed contracts keep their terms.")
)
def set_policy(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE.toml", help=helps("It holds effective, [firm] and [terms].")),
    ],
    as_json: AsJson = False,
) -> None:
    from billing.services.policies import set_policy_from_file

    with office() as firm:
        version = set_policy_from_file(firm, file.name, file.read_bytes())
    if as_json:
        terminal.print_json([{"effective": str(version.effective)}])
    else:
        terminal.tell(
            Text(
                "The policy applies to contracts that start from {day}.", day=str(version.effective)
            )
        )


_PICTURE = typer.Option(metavar="FILE|none", help=helps("A PNG or JPEG file. `none` removes it."))


@policy.command("images", help=helps("Set the logo and seal that new documents carry."))
def set_pictures(
    logo: Annotated[Path | None, _PICTURE] = None,
    seal: Annotated[Path | None, _PICTURE] = None,
) -> None:
    from billing.services.letterhead import MOST_BYTES, Picture, current_images, set_images

    def read(file: Path) -> bytes | None:
        if str(file) == "none":
            return None
        with file.open("rb") as opened:
            return opened.read(MOST_BYTES + 1)

    given = {Picture.LOGO: logo, Picture.SEAL: seal}
    with office() as firm:
        set_images(firm, {role: read(file) for role, file in given.items() if file})
        in_use = current_images(firm)
    for role in Picture:
        state = Text("In use") if role in in_use else Text("Not set")
        terminal.tell(f"{terminal.say(role)}: {terminal.say(state)}")
