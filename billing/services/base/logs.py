"""Logs as JSON lines that hold no personal data.

Nothing is scrubbed: a line is built only from what is known to be safe. That is ilim's own fixed
wording, the `fields` that go with it, and the names and places of code. The values in a message,
a library's wording and an exception's text can each hold a name, so they are never written.
"""

import json
import logging
import sys
import threading
import traceback
from datetime import UTC, datetime
from typing import Any, TextIO

_MOST_CAUSES = 5


def fields(**values: int | str) -> dict[str, Any]:
    """For a log call's `extra`. Give counts, job numbers and names from the code, and no input."""
    return {"fields": values}


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": record.process,
        }
        if record.name.partition(".")[0] == "billing":
            line |= {"event": record.msg, **getattr(record, "fields", {})}
        else:
            place = f"{record.module}:{record.lineno}"
            line |= {"event": "library", "logger": record.name, "at": place}
        if record.exc_info and record.exc_info[1]:
            line["errors"] = _chain(record.exc_info[1])
        return json.dumps(line)


def start_logging(stream: TextIO) -> None:
    """A person at a terminal sees only warnings and errors."""
    handler = logging.StreamHandler(stream)
    handler.setFormatter(JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("billing").setLevel(logging.WARNING if stream.isatty() else logging.INFO)
    # Python would print each of these in full by itself.
    logging.captureWarnings(True)
    threading.excepthook = sys.unraisablehook = _uncaught


def _uncaught(failure: Any) -> None:
    logging.getLogger(__name__).error("uncaught", exc_info=failure.exc_value)


def _chain(error: BaseException | None) -> list[dict[str, Any]]:
    chain: list[dict[str, Any]] = []
    while error and len(chain) < _MOST_CAUSES:
        frames = [
            f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}:{line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
        ]
        chain.append({"type": type(error).__name__, **_code(error), "frames": frames})
        inner = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else None
        error = inner or error.__cause__ or error.__context__
    return chain


def _code(error: BaseException) -> dict[str, Any]:
    codes = (getattr(error, name, None) for name in ("sqlstate", "sqlite_errorname", "errno"))
    return {"code": code} if (code := next(filter(None, codes), None)) else {}
