"""How long work tells its caller how far it has got."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, int], None]  # Told how many are done, and of how many.


def no_progress(done: int, total: int) -> None:
    """The `Progress` for callers that show none."""
