"""Says what went wrong outside the user's input. The traceback goes to a log, never the screen."""

import os
import sys
import tempfile
import traceback

from sqlalchemy.exc import ArgumentError, DBAPIError

from billing.cli import terminal
from billing.core.text import Text


def report(error: Exception) -> None:
    if isinstance(error, BrokenPipeError):
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    else:
        terminal.warn(_explained(error))


def _explained(error: Exception) -> Text:
    if isinstance(error, OSError):
        return Text(
            "Cannot use {path}: {cause}. Check the path, its permissions and free space.",
            path=str(error.filename or ""),
            cause=error.strerror or str(error),
        )
    if isinstance(error, DBAPIError | ArgumentError):
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        return Text("The database could not do this, and nothing was saved: {cause}", cause=cause)
    if isinstance(error, UnicodeEncodeError):
        return Text("A name or argument is not valid text. Type it again, or rename the file.")
    if isinstance(error, ModuleNotFoundError) and error.name == "psycopg":
        return Text("PostgreSQL needs the `postgres` extra. Install ilim with it.")
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", prefix="ilim-", suffix=".log", delete=False
    ) as log:
        traceback.print_exception(error, file=log)
    return Text("ilim hit a fault of its own. Please report it with the log {path}", path=log.name)
