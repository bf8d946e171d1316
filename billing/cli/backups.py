"""Commands that check a home's records and keep them safe: verify, backup, restore and move."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from getpass import getpass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, helps, office
from billing.core.errors import Problem
from billing.core.text import Text

if TYPE_CHECKING:
    from billing.services.base.office import Office
    from billing.services.operations.history_log import Verdict

commands = typer.Typer()


@commands.command(
    help=helps("Check the database, the history's hash chain and every issued document.")
)
def verify(
    head: Annotated[
        str | None,
        typer.Option(
            metavar="HASH", help=helps("A chain head noted earlier, which must still be there.")
        ),
    ] = None,
    repair: Annotated[
        bool, typer.Option("--repair", help=helps("Rebuild the database's indexes first."))
    ] = False,
    as_json: AsJson = False,
) -> None:
    from billing.services.operations import history_log

    with _office_with_data() as firm, terminal.progress(Text("Verifying")):
        if repair:
            history_log.repair(firm)
        verdict = history_log.verify_home(firm, head)
    if as_json:
        terminal.print_json(
            [verdict._asdict() | {"faults": list(map(terminal.say, verdict.faults))}]
        )
        raise typer.Exit(1 if verdict.faults else 0)
    _conclude(verdict, [])


@commands.command(help=helps("Write a verified backup to one zip. Others can keep working."))
def backup(
    out: Annotated[
        Path,
        typer.Argument(
            metavar="FILE|FOLDER", help=helps("A new .zip file, or a folder for a dated one.")
        ),
    ],
    without_key: Annotated[
        bool, typer.Option("--without-key", help=helps("Leave the encryption key out."))
    ] = False,
) -> None:
    from billing.services.base.office import SEOUL
    from billing.services.operations import backups

    password = os.environ.get("ILIM_BACKUP_PASSWORD", "")
    with _office_with_data() as firm, terminal.progress(Text("Backing up")) as progress:
        if out.is_dir():
            out /= f"ilim-{firm.clock().astimezone(SEOUL):%Y%m%d-%H%M%S}.zip"
        verdict = backups.back_up(
            firm, out, with_key=not without_key, password=password, progress=progress
        )
        trouble = backups.key_trouble(firm)
    terminal.tell(Text("Written: {path}", path=str(out)))
    if without_key:
        keys = str(firm.home / "keys")
        terminal.tell(Text("It has no encryption key. Keep a copy of {path} apart.", path=keys))
    elif not password:
        terminal.tell(Text("Whoever has this file can read all of it, account numbers included."))
    _conclude(verdict, trouble)


@commands.command(help=helps("Restore a backup into an empty home, and verify it."))
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=helps("The backup's .zip file."))],
) -> None:
    from billing.services.base.office import SEOUL
    from billing.services.operations import backups

    password = _password() if backups.is_locked(file) else ""
    with office() as firm, terminal.progress(Text("Restoring")) as progress:
        made_at, verdict = backups.restore(firm, file, progress, password)
        trouble = backups.key_trouble(firm)
    moment = f"{made_at.astimezone(SEOUL):%Y-%m-%d %H:%M}"
    terminal.tell(Text("Restored as of {moment}. Enter again what came later.", moment=moment))
    _conclude(verdict, trouble)


@commands.command(
    help=helps("Move this home from SQLite to the PostgreSQL database in ILIM_DATABASE_URL.")
)
def move() -> None:
    from billing.services.operations import backups

    with office() as firm, terminal.progress(Text("Moving to PostgreSQL")) as progress:
        verdict = backups.move_to_postgres(firm, progress)
        trouble = backups.key_trouble(firm)
    terminal.tell(Text("Moved. From now on, run ilim with this ILIM_DATABASE_URL and this home."))
    _conclude(verdict, trouble)


@contextmanager
def _office_with_data() -> Iterator["Office"]:
    """A mistyped home is refused, and not made."""
    from billing.services.base.office import Settings
    from billing.services.operations import backups

    settings = Settings()
    if not settings.database_url:
        backups.refuse_missing(settings.home)
    with office() as firm:
        backups.refuse_unused(firm)
        yield firm


def _password() -> str:
    if (given := os.environ.get("ILIM_BACKUP_PASSWORD", "")) or not sys.stdin.isatty():
        return given
    return getpass(terminal.say(Text("The backup's password: ")))


def _conclude(verdict: "Verdict", trouble: list[Problem]) -> None:
    for fault in verdict.faults:
        terminal.tell(fault)
    if verdict.faults:
        terminal.tell(Text("The records are not intact. Keep this copy, and restore a backup."))
    else:
        terminal.tell(
            Text(
                "All intact: {entries} history entries, {invoices} invoices, {documents} PDFs.",
                entries=verdict.entries,
                invoices=verdict.invoices,
                documents=verdict.documents,
            )
        )
        for line in verdict.about_noted_head:
            terminal.tell(line)
        terminal.tell(Text("Chain head: {hash}", hash=verdict.head))
    terminal.list_problems(trouble, terminal.MOST_PROBLEMS_SHOWN)
    raise typer.Exit(1 if verdict.faults or trouble else 0)
