"""What each of a bundle's .cmd files does, once the bootstrap has unpacked ilim."""

import os
import signal
import socket
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from billing.cli import main as ilim
from billing.cli import serve
from billing.cli.frame import terminal
from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base import data_format
from billing.services.base.office import SEOUL, Settings
from billing.windows import restoring, running

_LIBRARY = Path(__file__).parents[2]
_BUILD = _LIBRARY.name  # The builder names it after the wheels' hashes.
_HOST = "127.0.0.1"
_CLOSE_THE_OTHER = Text(
    "Another version of ilim is still running. Close its window, and this one goes on by itself."
)

actions = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@actions.command()
def start() -> None:
    """Serves, or shows the server that is running, or waits for an older one to be closed."""
    home, said = _home(), None
    while True:
        with running.claim(home) as got_it:
            if got_it:
                _serve(home)
                return
        other = running.announced(home)
        if other and (other.build == _BUILD or other.data_format > data_format.latest()):
            terminal.warn(Text("ilim is already running. Opening it in the browser."))
            serve.show_in_browser(other.address)
            return
        waiting = _CLOSE_THE_OTHER if other else Text("Waiting for ilim's other window.")
        if waiting != said:
            terminal.warn(said := waiting)
        time.sleep(0.5)


@actions.command()
def restore(backup: Annotated[Path | None, typer.Argument()] = None) -> None:
    question = Text("Drag the backup file into this window, and press Enter:")
    chosen = str(backup or terminal.ask(question).strip('"'))
    if not Path(chosen).is_file():
        raise Refused(Text("No backup file was given. Drag its .zip file, not a folder."))
    raise typer.Exit(0 if restoring.restore_over(_home(), Path(chosen)) else 1)


@actions.command()
def prompt() -> None:
    """A command prompt that knows `ilim`."""
    terminal.warn(Text("Type any ilim command here. `ilim --help` lists them."))
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is meant for the command that runs.
    path = os.pathsep.join([str(_LIBRARY.parent), os.environ.get("PATH", "")])
    subprocess.call([os.environ["COMSPEC"]], cwd=Path.home(), env=os.environ | {"PATH": path})


@actions.command(
    context_settings={"ignore_unknown_options": True, "allow_extra_args": True},
    add_help_option=False,
)
def command(context: typer.Context) -> None:
    """Any `ilim` command, unless it would upgrade the data under an older server."""
    other = running.running_server(_home())
    if other and other.data_format < data_format.latest() and context.args != ["--version"]:
        raise Refused(Text("An older ilim is still running. Close its window first."))
    raise typer.Exit(ilim.run(["--lang", terminal.language.value, *context.args]))


def _home() -> Path:
    home = Settings().home.expanduser().absolute()
    restoring.finish_cut_off_restore(home)
    return home


def _serve(home: Path) -> None:
    def when_up(address: str) -> None:
        running.announce(home, running.RunningServer(_BUILD, data_format.latest(), address))
        terminal.warn(Text("Keep this window open while you use ilim. Closing it stops ilim."))
        serve.show_in_browser(address)

    log = home / "logs" / f"server-{datetime.now(SEOUL):%Y-%m}.log"
    terminal.warn(data_format.describe_release())
    terminal.warn(Text("Data folder: {path}", path=str(home)))
    # The port comes first: what holds it may be an older ilim, whose data must stay as it is.
    with serve.logging_to(log), _listen() as listener:
        if earlier := data_format.awaiting_upgrade(home):
            terminal.warn(
                Text(
                    "Found the data of an earlier ilim. It is backed up to {path}, and then "
                    "upgraded. Please wait.",
                    path=str(home / "backups" / f"before-upgrade-from-{earlier}.zip"),
                )
            )
        serve.serve_on(listener, _HOST, when_up=when_up)


def _listen() -> socket.socket:
    port = os.environ.get("ILIM_PORT", "").strip() or "8000"
    if not port.isdecimal() or int(port) > 65535:
        raise Refused(Text("ILIM_PORT must be a port's number, such as 8001."))
    try:
        return serve.listen(_HOST, int(port))
    except Refused as refused:
        reason = Text(
            "Another program is using port {port}. If it is an earlier ilim, close it and start "
            "again. If not, open the command window, type `setx ILIM_PORT {other}`, and start "
            "again.",
            port=port,
            other="8002" if port == "8001" else "8001",
        )
        raise Refused(reason) from refused


def main() -> NoReturn:
    if sys.argv[1:2] == ["command"]:
        sys.argv.insert(2, "--")  # All that follows is ilim's to parse.
    ilim.main(actions)
