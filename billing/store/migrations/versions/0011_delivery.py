"""The outbox, and the record of deliveries."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations import guards
from billing.store.migrations.shapes import BIG, TEXT, column, integers, sealed_table, texts

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    key = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "outbox",
        column("id", key, primary_key=True, autoincrement=False),
        column("state", TEXT, index=True),
        *texts("address password_mark"),
        column("bundle", TEXT, index=True),
        *integers("attempts failures due at"),
        *texts("actor message_id copy_sha256 reply"),
        column("recorded", sa.Boolean(), index=True),
    )
    sealed_table(
        "deliveries",
        column("contract_id", TEXT, index=True),
        column("letter_id", BIG, index=True),
        *texts("state at actor address letter_sha256 copy_sha256 message_id reply"),
    )
    guards.no_replacing("deliveries")
