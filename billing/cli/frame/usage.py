"""Help and usage errors in the user's language. Typer words its own parts in English."""

import re
from functools import partial
from typing import Any

import typer

from billing.cli.frame import terminal
from billing.core.text import Text

_HEADINGS = {
    "Usage:": Text("Usage:"),
    "Arguments:": Text("Arguments:"),
    "Options:": Text("Options:"),
    "Commands:": Text("Commands:"),
    "Show this message and exit.": Text("Show this help."),
    "[required]": Text("[required]"),
}
_ERRORS = {
    r"No such command (?P<name>'.*?')": Text("There is no command {name}."),
    r"No such option: (?P<name>\S+)": Text("There is no option {name}."),
    r"Missing (?:option|argument) (?P<name>'.*?')": Text("{name} is required."),
    r"Missing command": Text("A command is required."),
    r"Option (?P<name>'.*?') requires": Text("{name} needs a value."),
    r"Got unexpected extra arguments?(?:\(s\))? (?P<name>.*)": Text("Unexpected argument {name}."),
    r"Invalid value for (?P<name>'.*?'): (?P<why>.*)": Text("The value of {name} is wrong. {why}"),
    r"Invalid value: (?P<why>.*)": Text("A value is wrong. {why}"),
}


def worded(command: Any) -> Any:
    """Have a command, and all below it, give its help in the user's language when asked."""
    command.get_help = partial(_help, command, command.get_help)
    for below in getattr(command, "commands", {}).values():
        worded(below)
    return command


def usage_error(error: typer.TyperException) -> None:
    message = error.format_message()
    for pattern, text in _ERRORS.items():
        if match := re.match(pattern, message):
            message = terminal.say(Text(text.template, **match.groupdict()))
    context = getattr(error, "ctx", None)
    hint = Text(
        "For help, run `{command} --help`.", command=context.command_path if context else "ilim"
    )
    typer.echo(f"{message}\n{terminal.say(hint)}", err=True)


def _translate(command: Any) -> None:
    catalog = terminal.language.catalog
    for part, name in [(command, "epilog"), *((p, "help") for p in (command, *command.params))]:
        if text := getattr(part, name, None):
            setattr(part, name, catalog.get(text, text))
    if command.help:
        command.short_help = re.split(r"(?<=\.)\s", command.help)[0]


def _help(command: Any, get_help: Any, context: Any) -> str:
    """Also blanks the Python types that Typer puts after an argument's name."""
    for each in (command, *getattr(command, "commands", {}).values()):
        _translate(each)
    text: str = re.sub(r"(?<=\S)( <\S+>)", lambda hint: " " * len(hint[1]), get_help(context))
    for english, heading in _HEADINGS.items():
        text = text.replace(english, terminal.say(heading))
    return text
