"""Expands * and ? in paths, which Windows' shells leave to each program."""

import glob
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from billing.core.errors import Refused
from billing.core.text import Text


def expand_wildcards(command: Any) -> None:
    """For every path that a command, or one below it, takes. A reason or an id stays as typed."""
    if command.callback:
        command.callback = partial(_call_expanded, command.callback)
    for below in getattr(command, "commands", {}).values():
        expand_wildcards(below)


def _call_expanded(callback: Callable[..., Any], /, **given: Any) -> Any:
    return callback(**{name: _expanded(value) for name, value in given.items()})


def _expanded(value: Any) -> Any:
    if isinstance(value, Path):
        first, *others = _matches(value)
        if others:
            raise Refused(Text("{pattern} matches several files. Name one.", pattern=str(value)))
        return first
    if isinstance(value, list | tuple) and value and isinstance(value[0], Path):
        return [match for path in value for match in _matches(path)]
    return value


def _matches(path: Path) -> list[Path]:
    """Brackets are only brackets, as in [잔고]*.csv, and Excel's lock files never match."""
    pattern = str(path)
    if not {"*", "?"} & set(pattern.removeprefix("\\\\?\\")):
        return [path]
    found = map(Path, glob.glob(pattern.replace("[", "[[]")))  # noqa: PTH207 - it may be absolute
    if matches := sorted(match for match in found if not match.name.startswith("~$")):
        return matches
    raise Refused(Text("No file matches {pattern}.", pattern=pattern))
