"""`ilim serve`: the web app."""

import socket
import sys
from contextlib import ExitStack, closing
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
) -> None:
    import uvicorn

    from billing.services.accounts.users import has_users
    from billing.services.base import logs, shared_key
    from billing.services.base.office import Settings
    from billing.services.jobs import job_records
    from billing.web.app import create_app
    from billing.web.frame.request_log import RequestLog
    from billing.web.frame.site import LOOPBACK_NAMES, Site

    if demo and host not in _LOOPBACK:
        raise typer.BadParameter(
            terminal.say(Text("The demo shows its passwords, so it cannot take --host."))
        )
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        if demo:
            site = _demo_site(stack)
        else:
            names = Settings().allowed_hosts.replace(",", " ").split()
            site = Site(stack.enter_context(office()), (*LOOPBACK_NAMES, host, *names))
        if job_records.is_shared(site.office):
            shared_key.agree_on_key(site.office)
            site.setup_code = shared_key.setup_code(site.office)
        shown = f"[{host}]" if ":" in host else host
        terminal.warn(
            Text(
                "Open {url} in a browser. Ctrl+C stops the server.",
                url=f"http://{shown}:{listener.getsockname()[1]}/",
            )
        )
        if not has_users(site.office):
            terminal.warn(
                Text("One-time code for creating the administrator: {code}", code=site.setup_code)
            )
        for user, password in site.demo_sign_ins:
            terminal.warn(f"  {terminal.say(user.role)}: {user.username} / {password}")
        logs.start_logging(sys.stdout)
        # uvicorn's own access log would hold contract ids and searches.
        config = uvicorn.Config(
            RequestLog(create_app(site)), log_config=None, access_log=False, server_header=False
        )
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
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
