"""Idempotency keys: a write that is sent again gets its first reply, and changes nothing."""

import hashlib
import hmac
import threading
from collections.abc import Callable
from dataclasses import replace

from sqlalchemy import insert, select

from billing.core.errors import Problem, Refused
from billing.core.resident_numbers import DASH, without_resident_numbers
from billing.core.text import Text
from billing.services.base.office import Office
from billing.store.tables.api import REPLIES

# A repeat that arrives while the first is at work waits here for its reply.
_TURN = threading.Lock()


class KeyReused(Refused):
    def __init__(self) -> None:
        reason = Text("This key was used for a different request. Give each request its own.")
        super().__init__(Problem(reason, column="Idempotency-Key"))


def reply_once(office: Office, key: str, request: str, write: Callable[[Office], str]) -> str:
    """A refused write leaves its key free.

    The change keeps the key in its own transaction. So if the server stops before the reply is
    kept, a repeat raises `AlreadyRecorded`, and still changes nothing.
    """
    # A reply may hold what its user can no longer see, so the scope counts as part of a request.
    once = hashlib.sha256(ascii(("api", office.actor, key)).encode()).hexdigest()
    asked = hmac.digest(key.encode(), ascii((office.manager, request)).encode(), "sha256").hex()
    kept = select(REPLIES).where(REPLIES.c.key == once)
    with _TURN:
        with office.database.read() as connection:
            first = connection.execute(kept).first()
        if first and first.request != asked:
            raise KeyReused
        if first:
            return str(first.reply)
        # It is kept, and a notice may quote a cell that is not.
        reply = without_resident_numbers(write(replace(office, once=once)), DASH)
        with office.database.write() as connection:
            if not connection.execute(kept).first():
                connection.execute(insert(REPLIES), {"key": once, "request": asked, "reply": reply})
                connection.commit()
        return reply
