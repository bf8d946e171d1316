"""Puts the commands together, picks the language, and turns every failure into a message."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from billing.cli import (
    audit,
    backups,
    bills,
    book,
    brokers,
    controls,
    delivery,
    demo,
    funds,
    inspection,
    money,
    policy,
    proof,
    questions,
    recover,
    serve,
    statements,
    workers,
)
from billing.cli.frame import terminal
from billing.cli.frame.options import helps
from billing.cli.frame.usage import usage_error, worded
from billing.cli.frame.wildcards import expand_wildcards
from billing.core.errors import Refused
from billing.core.text import Text
from billing.language import Language
from billing.services.base.processes import tune_gc

app = typer.Typer(
    name="ilim",
    help=helps("Fees and billing for discretionary investment managers. Start with `ilim demo`."),
    epilog=helps(
        "Data is kept in the folder that ILIM_HOME names, or else in your user data folder."
    ),
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in (
    demo,
    serve,
    workers,
    recover,
    book,
    policy,
    brokers,
    questions,
    proof,
    bills,
    controls,
    delivery,
    statements,
    money,
    inspection,
    audit,
    funds,
    backups,
):
    app.add_typer(module.commands)


@app.callback(invoke_without_command=True)
def _before_any_command(
    context: typer.Context,
    lang: Annotated[
        str, typer.Option(metavar="ko|en", help=helps("Language. ILIM_LANG sets it too."))
    ] = "",
    version: Annotated[
        bool, typer.Option("--version", help=helps("Show the version and the data format."))
    ] = False,
) -> None:
    if lang:
        raise typer.BadParameter(terminal.say(Text("Give one of: {choices}.", choices="ko, en")))
    if version:
        from billing.services.base.data_format import describe_release

        terminal.tell(describe_release())
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


def run(arguments: Sequence[str], commands: typer.Typer = app) -> int:
    terminal.language, arguments = _language(list(arguments))
    try:
        command = worded(typer.main.get_command(commands))
        if sys.platform == "win32":
            expand_wildcards(command)
        return command.main(arguments, "ilim", standalone_mode=False) or 0
    except typer.TyperException as error:
        usage_error(error)
        return 2
    except Refused as refusal:
        terminal.refuse(refusal.problems)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        from billing.cli.frame.failures import report

        report(error)
    return 1


def main(commands: typer.Typer = app) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe would otherwise take a code page that lacks some of the signs.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    tune_gc()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt_once)
    status = run(sys.argv[1:], commands)
    gc.freeze()  # Spares a last sweep on the way out.
    sys.exit(status)


def _interrupt_once(number: int, _: object) -> NoReturn:
    """A second Ctrl+C ends the process outright, where it could leave the clean-up hanging."""
    signal.signal(number, signal.SIG_DFL)
    raise KeyboardInterrupt


def _language(arguments: list[str]) -> tuple[Language, list[str]]:
    """`--lang` may stand anywhere, and is needed before any help or error is worded."""
    chosen = Language.ENGLISH if os.environ.get("ILIM_LANG") == "en" else Language.KOREAN
    for language in Language:
        for spelling in (["--lang", language.value], [f"--lang={language}"]):
            for start in range(len(arguments)):
                if arguments[start : start + len(spelling)] == spelling:
                    return language, arguments[:start] + arguments[start + len(spelling) :]
    return chosen, arguments
