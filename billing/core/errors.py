"""The two ways in which work stops: input is refused, or a contract is blocked."""

from collections.abc import Iterable
from typing import NamedTuple

from billing.core.text import Text


class Problem(NamedTuple):
    """Something to tell the user about their input, and where it is."""

    expected: Text
    source: str = ""
    row: int | None = None
    column: str = ""
    found: str = ""

    def __str__(self) -> str:
        place = [self.source, str(self.row or ""), self.column, self.found and repr(self.found)]
        return ": ".join(part for part in (*place, str(self.expected)) if part)


class Refused(ValueError):
    """The input is wrong, and none of it was stored."""

    def __init__(self, *problems: Problem | Text) -> None:
        super().__init__(*problems)
        self.problems = [Problem(p) if isinstance(p, Text) else p for p in problems]

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Blocked(Exception):
    """A contract's figures cannot be worked out until the named facts are entered."""

    def __init__(self, reasons: Iterable[Text]) -> None:
        self.reasons = list(dict.fromkeys(reasons))
        super().__init__(self.reasons)

    def __str__(self) -> str:
        return "\n".join(map(str, self.reasons))


class Contradiction(Text):
    """A problem that may be accepted: a file says two things that cannot both be true."""


class NoValue(Text):
    """A reason: the reported value for `day` is missing or incomplete."""


class NoClose(Text):
    """A reason: `code` has no close or level on `day`."""


class NotHeld(Text):
    """A reason: more of `code` leaves the account than it holds."""


class NoQuote(Text):
    """A reason: `code` has too few quotes for `day`."""


class NoRate(Text):
    """A reason: `currency` has no exchange rate by `day`."""


class NeedsFairValue(Text):
    """A reason: only the valuation committee can price `code` on `day`."""


class Contradicted(Text):
    """A reason: two facts of the book disagree, as the control `concern` found."""


def contradiction_in(reason: Text) -> str:
    """The control behind a reason, if any. An earlier term's reason is wrapped in this one's."""
    if isinstance(cause := reason.values.get("reason"), Text):
        return contradiction_in(cause)
    return str(reason.values["concern"]) if isinstance(reason, Contradicted) else ""


class AlreadyRecorded(Exception):
    """This form or request was submitted before, and recorded as `entry_id`."""

    def __init__(self, entry_id: int) -> None:
        super().__init__(entry_id)
        self.entry_id = entry_id
