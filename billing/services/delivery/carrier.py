"""What the sender needs of a mail server, or of the folder that stands in for one."""

from email.message import EmailMessage
from typing import NamedTuple, Protocol

from billing.core.text import Text
from billing.store.tables.letters import Issued
from billing.store.tables.outbox import State

_LONGEST_REPLY = 300


class Result(NamedTuple):
    """How one message fared. `reply` is the server's own words."""

    state: State
    reply: str = ""


class Unavailable(Exception):
    """A fault that stops every message until it is mended. The one in hand did not go."""

    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


class QuotaSpent(Unavailable):
    """The account may send no more for now. It is no fault of any message, and passes by itself."""

    def __init__(self, reply: str) -> None:
        super().__init__(
            Text("The mail account has reached its limit. The rest go later. ({why})", why=reply)
        )
        self.reply = reply


class Carrier(Protocol):
    """A way to send. `bundle` is set where a person still has to take the messages away."""

    bundle: str

    def open(self) -> None:
        """Get ready, unless it already is."""

    def hand_over(self, mail: EmailMessage, letter: Issued, address: str) -> Result: ...

    def close(self) -> None: ...


def tidy(text: str) -> str:
    """A server's words, to be stored and printed on terminals."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:_LONGEST_REPLY]
