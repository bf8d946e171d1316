"""What the sender needs of a mail server, or of the folder that stands in for one."""

from email.message import EmailMessage
from typing import NamedTuple, Protocol

from billing.core.text import Text
from billing.store.tables.letters import Issued
from billing.store.tables.outbox import State


class Result(NamedTuple):
    """How one message fared. `reply` is the server's own words."""

    state: State
    reply: str = ""


class Unavailable(Exception):
    """A fault that stops every message until it is mended. The one in hand did not go."""

    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


class Carrier(Protocol):
    """A way to send. `bundle` is set where a person still has to take the messages away."""

    bundle: str

    def open(self) -> None:
        """Get ready, unless it already is."""

    def hand_over(self, mail: EmailMessage, letter: Issued, address: str) -> Result: ...

    def close(self) -> None: ...
