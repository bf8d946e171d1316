"""The reason that a person gives for a change."""

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_text


def reason_given(text: str, column: str = "change_reason") -> str:
    """The reason as the history will keep it. Some tables have a column `reason` of their own."""
    try:
        if reason := parse_text(text):
            return reason
    except BadValue as bad:
        raise Refused(Problem(bad.expected, column=column)) from None
    raise Refused(Problem(Text("Give the reason for this change."), column=column))
