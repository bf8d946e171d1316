"""Every machine on one PostgreSQL database must have the same key file.

One that lacks it would make its own, and store numbers that no other machine can read.
"""

from sqlalchemy import Connection, insert, select

from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.office import Office
from billing.store import kinds
from billing.store.tables.key_check import KEY_CHECK
from billing.store.tables.users import USERS
from billing.store.vault import Vault

ENCRYPTED_COLUMNS = (
    kinds.CONTRACTS.table.c.account_number,
    kinds.CLIENTS.table.c.pdf_password,
    kinds.REFUND_ACCOUNTS.table.c.refund_account,
    USERS.c.totp_secret,
)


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
            for column in ENCRYPTED_COLUMNS:
                _open(office, connection.scalar(select(column).where(column != "").limit(1)))
            connection.execute(insert(KEY_CHECK), {"sealed": office.vault.seal("key check")})
            connection.commit()


def refuse_lost_key(connection: Connection, vault: Vault) -> None:
    """Call it before sealing: a second key would be made, and neither would open everything."""
    for column in ENCRYPTED_COLUMNS:
        vault.open(connection.scalar(select(column).where(column != "").limit(1)) or "")


def setup_code(office: Office) -> str:
    """The same on every server, since the form may be sent to any of them."""
    digits = office.vault.seal("setup code")
    return "-".join(digits[start : start + 4] for start in range(0, 16, 4))


def _opens_check(office: Office, connection: Connection) -> bool:
    return bool(_open(office, connection.scalar(select(KEY_CHECK.c.sealed))))


def _open(office: Office, sealed: str | None) -> str:
    try:
        return office.vault.open(sealed or "")
    except Refused:
        reason = Text(
            "This machine lacks the database's key. Copy {path} from one that has it.",
            path=str(office.home / "keys" / "accounts.key"),
        )
        raise Refused(reason) from None
