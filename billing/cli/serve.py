"""`ilim serve`: the web app."""

import logging
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from billing.cli.frame import terminal
from billing.cli.frame.options import helps, office
from billing.core.errors import Refused
from billing.core.text import Text

if TYPE_CHECKING:
    from billing.web.frame.site import Site

commands = typer.Typer()
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # No browser opens "every address".


@commands.command(
    help=helps("Start the web app. Only this computer can reach it, unless --host says otherwise.")
)
def serve(
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            show_default=False,
            help=helps("The port. 8000 if it is not given."),
        ),
    ] = 8000,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", show_default=False, help=helps("The address to listen on.")
        ),
    ] = "127.0.0.1",
    demo: Annotated[
        bool, typer.Option("--demo", help=helps("Open the made-up book, with its sign-ins shown."))
    ] = False,
    open_browser: Annotated[
        bool,
        typer.Option(
            "--open", help=helps("Open a browser. On the first run it needs no one-time code.")
        ),
    ] = False,
    log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=helps("Append the log to this file, not the console.")),
    ] = None,
) -> None:
    if demo and host not in _LOOPBACK:
        raise typer.BadParameter(
            terminal.say(Text("The demo shows its passwords, so it cannot take --host."))
        )
    with logging_to(log), listen(host, port) as listener:
        serve_on(listener, host, demo=demo, when_up=show_in_browser if open_browser else None)


def serve_on(
    listener: socket.socket,
    host: str,
    *,
    demo: bool = False,
    when_up: Callable[[str], None] | None = None,
) -> None:
    """Serves until it is stopped. `when_up` gets the address for a browser on this computer."""
    from billing.services.accounts.users import has_users
    from billing.services.base import shared_key
    from billing.services.base.office import Settings
    from billing.services.jobs import job_records
    from billing.web.frame.site import LOOPBACK_NAMES, Site
    from billing.web.server import Server

    with ExitStack() as stack:
        if demo:
            site = _demo_site(stack)
        else:
            names = Settings().allowed_hosts.replace(",", " ").split()
            site = Site(stack.enter_context(office()), (*LOOPBACK_NAMES, host, *names))
        if job_records.is_shared(site.office):
            shared_key.agree_on_key(site.office)
            site.setup_code = shared_key.setup_code(site.office)
        port = listener.getsockname()[1]
        terminal.warn(
            Text("Open {url} in a browser. Ctrl+C stops the server.", url=_address(host, port))
        )
        first_page = _address(_OWN_ADDRESS.get(host, host), port)
        if not has_users(site.office):
            first_page += f"setup?code={site.setup_code}"
            terminal.warn(
                Text("One-time code for creating the administrator: {code}", code=site.setup_code)
            )
        for user, password in site.demo_sign_ins:
            terminal.warn(f"  {terminal.say(user.role)}: {user.username} / {password}")
        Server(site, when_up and partial(when_up, first_page)).run([listener])


@contextmanager
def logging_to(file: Path | None) -> Iterator[None]:
    """Logs to standard output, or to a file, which also learns why a server ended or never ran."""
    from billing.services.base import logs

    if file is None:
        logs.start_logging(sys.stdout)
        yield
        return
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with file.open("a", encoding="utf-8") as stream:
        logs.start_logging(stream)
        try:
            yield
        except Exception:
            logging.getLogger(__name__).exception("server failed")
            raise
        finally:
            logs.start_logging(sys.stdout)


def show_in_browser(address: str) -> None:
    import webbrowser

    if not webbrowser.open(address):
        terminal.warn(Text("No browser could be opened. Open the address yourself."))


def _address(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError:
        reason = Text("Cannot listen on {address}. Try another --port.", address=f"{host}:{port}")
        raise Refused(reason) from None


def _demo_site(stack: ExitStack) -> "Site":
    """The demo up to this morning, so that today's month end is still to do."""
    from billing.demo import paperwork, people, story
    from billing.services.base.office import Settings
    from billing.web.frame.site import Site

    firm = story.fresh_office(Settings().home / "demo-web")
    stack.enter_context(closing(firm.database))
    with terminal.progress(Text("Building the demo")) as progress:
        story.play_the_past(firm, progress)
        paperwork.keep_signed_copies(firm)
    return Site(firm, demo_sign_ins=people.add_people(firm))
