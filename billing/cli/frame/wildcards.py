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
    for parameter in command.params:
        if parameter.type.name == "path":
            parameter.type_cast_value = partial(_cast, parameter.type_cast_value)
    for below in getattr(command, "commands", {}).values():
        expand_wildcards(below)


def _cast(cast: Callable[[Any, Any], Any], context: Any, typed: Any) -> Any:
    if isinstance(typed, str):
        first, *others = _matches(typed)
        if others:
            raise Refused(Text("{pattern} matches several files. Name one.", pattern=typed))
        return cast(context, first)
    if isinstance(typed, list | tuple):
        return cast(context, [match for pattern in typed for match in _matches(pattern)])
    return cast(context, typed)


def _matches(pattern: str) -> list[str]:
    """Brackets are only brackets, as in [잔고]*.csv, and Excel's lock files never match."""
    if not {"*", "?"} & set(pattern.removeprefix("\\\\?\\")):
        return [pattern]
    found = glob.glob(pattern.replace("[", "[[]"))  # noqa: PTH207 - it may be absolute
    if matches := sorted(match for match in found if not Path(match).name.startswith("~$")):
        return matches
    raise Refused(Text("No file matches {pattern}.", pattern=pattern))
