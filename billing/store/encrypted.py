"""Where the database holds values that the vault has sealed."""

from sqlalchemy import Connection, select

from billing.store import kinds
from billing.store.tables.jobs import JOB_FILES
from billing.store.tables.key_check import KEY_CHECK
from billing.store.tables.preferences import PREFERENCES
from billing.store.tables.users import USERS

ENCRYPTED_COLUMNS = (
    kinds.CONTRACTS.table.c.account_number,
    kinds.CLIENTS.table.c.pdf_password,
    kinds.REFUND_ACCOUNTS.table.c.refund_account,
    USERS.c.totp_secret,
    KEY_CHECK.c.sealed,
)
_SEALED_PREFERENCES = select(PREFERENCES.c.value).where(
    PREFERENCES.c.name.endswith("_sealed", autoescape=True), PREFERENCES.c.value != ""
)


def samples(connection: Connection) -> list[str]:
    """One value from each place that keeps any for good."""
    queries = [select(column).where(column != "") for column in ENCRYPTED_COLUMNS]
    found = (connection.scalar(query.limit(1)) for query in (*queries, _SEALED_PREFERENCES))
    return [each for each in found if each]


def has_waiting_files(connection: Connection) -> bool:
    return connection.scalar(select(JOB_FILES.c.job_id).limit(1)) is not None
