"""Every machine on one PostgreSQL database must have the same key file."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, insert, select

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.office import Office
from billing.store.tables.key_check import KEY_CHECK


def require_key(office: Office) -> bool:
    """Refuses a key that is not the one agreed on. False if none has been agreed on yet."""
    with office.database.read() as connection:
        return _opens_check(office, connection)


def agree_on_key(office: Office) -> None:
    """The first server or worker to start sets the key, which must open what is already stored."""
    if require_key(office):
        return
    with office.database.write() as connection:
        if not _opens_check(office, connection):
            with _asking_for_a_copy(office):
                sealed = office.vault.seal("key check")
            connection.execute(insert(KEY_CHECK), {"sealed": sealed})
            connection.commit()


def setup_code(office: Office) -> str:
    """The same on every server, since the form may be sent to any of them."""
    digits = office.vault.seal("setup code")
    return "-".join(digits[start : start + 4] for start in range(0, 16, 4))


def _opens_check(office: Office, connection: Connection) -> bool:
    with _asking_for_a_copy(office):
        return bool(office.vault.open(connection.scalar(select(KEY_CHECK.c.sealed)) or ""))


@contextmanager
def _asking_for_a_copy(office: Office) -> Iterator[None]:
    try:
        yield
    except Refused:
        reason = Text(
            "This machine lacks the database's key. Copy {path} from one that has it.",
            path=str(office.home / "keys" / "accounts.key"),
        )
        raise Refused(reason) from None
