"""`ilim policy`: the firm's details and its fee policy."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, date_option, helps, office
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
    from billing.fees.terms.policy_checks import cautions
    from billing.readers.policy import LARGEST_FILE
    from billing.services.policy.adoption import set_policy_from_file

    with file.open("rb") as opened, office() as firm:
        version = set_policy_from_file(firm, file.name, opened.read(LARGEST_FILE + 1))
    for caution in cautions(version) if version else ():
        terminal.warn(caution)
    if as_json:
        terminal.print_json([{"effective": version and str(version.effective)}])
    elif version:
        day = str(version.effective)
        terminal.tell(Text("The policy applies to contracts that start from {day}.", day=day))
    else:
        terminal.tell(Text("The settings are saved."))


@policy.command(
    "export", help=helps("Write the package for the association, and the page for your website.")
)
def export_policy(
    out: Annotated[Path, typer.Option(metavar="DIR", help=helps("The folder to write to."))],
    on: Annotated[
        date | None, date_option(helps("Take the version in force on this day, not today's."))
    ] = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.exports.catalogue import write_files
    from billing.services.policy.package import package

    with office() as firm, terminal.progress(Text("Exports")):
        made = package(firm, on)
    paths = write_files(made.files, out)
    for notice in made.notices:
        terminal.warn(notice)
    if as_json:
        terminal.print_json({"file": str(path), "effective": str(made.effective)} for path in paths)
        return
    for path in paths:
        terminal.tell(Text("Written: {path}", path=str(path)))
    terminal.tell(
        Text(
            "Nothing was sent. Submit it yourself, then record that under Fee policy in the "
            "web app."
        )
    )


_PICTURE = typer.Option(metavar="FILE|none", help=helps("A PNG or JPEG file. `none` removes it."))


@policy.command("images", help=helps("Set the logo and seal that new documents carry."))
def set_pictures(
    logo: Annotated[Path | None, _PICTURE] = None,
    seal: Annotated[Path | None, _PICTURE] = None,
) -> None:
    from billing.services.base.letterhead import MOST_BYTES, Picture, current_images, set_images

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
