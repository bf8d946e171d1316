"""Arguments and options that several commands share, and the office that they all work in."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from billing.cli.frame import terminal
from billing.readers.parsing.values import BadValue, parse_date

if TYPE_CHECKING:
    from billing.services.base.office import Office


def helps(english: str) -> str:
    """Marks help text for translation, which happens once the language is known."""
    return english


def date_option(help_text: str, *names: str) -> Any:
    return typer.Option(
        *names, parser=_date, metavar="YYYY-MM-DD", help=help_text, show_default=False
    )


def _date(text: str) -> date:
    try:
        return parse_date(text)
    except BadValue as bad:
        raise typer.BadParameter(terminal.say(bad.expected)) from None


Ids = Annotated[
    list[str] | None,
    typer.Argument(metavar="ID", help=helps("Contract ids. All contracts if none is given.")),
]
AsJson = Annotated[
    bool, typer.Option("--json", help=helps("Print one JSON array and nothing else."))
]
OnOrToday = Annotated[
    date | None, date_option(helps("The day. Today in Seoul if it is not given."))
]


@contextmanager
def office() -> Iterator["Office"]:
    from billing.services.base.office import Settings, open_office

    settings = Settings()
    opened = open_office(settings.home, settings.database_url)
    with closing(opened.database):
        if settings.database_url:
            from billing.services.base.shared_key import require_key

            require_key(opened)
        yield opened
