"""Says what went wrong outside the user's input. The traceback goes to a log, never the screen."""

import errno
import os
import sqlite3
import sys
import tempfile
import traceback
from pathlib import Path

from sqlalchemy.exc import ArgumentError, DBAPIError

from billing.cli.frame import terminal
from billing.core.text import Text

_NO_SPACE = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
# SQLite reports a quota or a size limit as a failed write, and within VACUUM gives no detail.
_SQLITE_FULL = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
_POSTGRES_FULL = "53100"
_WINDOWS_IN_USE = (32, 33, 1224)  # A sharing violation, a lock violation, a mapped file.


def report(error: Exception) -> None:
    if isinstance(error, BrokenPipeError):
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    else:
        terminal.warn(_explained(error))


def _explained(error: Exception) -> Text:
    if isinstance(error, OSError) and error.errno in _NO_SPACE:
        return _no_space(error.strerror or str(error))
    if isinstance(error, OSError) and sys.platform == "win32" and _is_open_elsewhere(error):
        return Text(
            "{path} seems to be open in another program, such as Excel or a PDF viewer. Close it "
            "and try again. If it is not open, check its permissions.",
            path=_path_of(error),
        )
    if isinstance(error, OSError):
        return Text(
            "Cannot use {path}: {cause}. Check the path, its permissions and free space.",
            path=_path_of(error),
            cause=error.strerror or str(error),
        )
    # Bulk reads and writes go straight to the driver, whose errors SQLAlchemy does not wrap.
    if isinstance(error, DBAPIError | ArgumentError | sqlite3.Error) or hasattr(error, "sqlstate"):
        return _database_failure(getattr(error, "orig", error))
    if isinstance(error, UnicodeEncodeError):
        return Text("A name or argument is not valid text. Type it again, or rename the file.")
    if isinstance(error, ModuleNotFoundError) and error.name == "psycopg":
        return Text("PostgreSQL needs the `postgres` extra. Install ilim with it.")
    return _own_fault(error)


def _path_of(error: OSError) -> str:
    """A rename names the unfinished file first, and then the one that the user asked for."""
    return str(error.filename2 or error.filename or "")


def _is_open_elsewhere(error: OSError) -> bool:
    """`open` drops Windows' own code, and a rename onto an open file is only "access denied"."""
    if getattr(error, "winerror", None) in _WINDOWS_IN_USE:
        return True
    path = Path(_path_of(error))
    # A viewer that maps the file into memory makes it EINVAL.
    denied = error.errno in (errno.EACCES, errno.EINVAL)
    return denied and os.access(path, os.W_OK) and path.is_file()


def _database_failure(error: BaseException) -> Text:
    cause = str(error).partition("\n")[0]
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
    if code in (*_SQLITE_FULL, _POSTGRES_FULL):
        return _no_space(cause)
    if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return Text(
            "The database file is damaged ({cause}). Keep it, and run `ilim restore` "
            "with ILIM_HOME set to a new folder.",
            cause=cause,
        )
    if code.startswith("SQLITE_BUSY"):
        return Text("Another change is taking long, so this one was not made. Try again later.")
    return Text("The database could not do this, and nothing was saved: {cause}", cause=cause)


def _no_space(cause: str) -> Text:
    return Text(
        "A write failed, most likely because the disk is full ({cause}). No record is half saved. "
        "Free some space, and run the command again.",
        cause=cause,
    )


def _own_fault(error: Exception) -> Text:
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="ilim-", suffix=".log", delete=False
        ) as log:
            traceback.print_exception(error, file=log)
    except OSError as unwritten:
        return _no_space(unwritten.strerror or str(unwritten))
    return Text("ilim hit a fault of its own. Please report it with the log {path}", path=log.name)
