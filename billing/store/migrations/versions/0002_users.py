"""Users, sign-ins, the access log, and the keys of submitted forms."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import (
    TEXT,
    append_only_table,
    column,
    integers,
    sealed_table,
    texts,
)

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    sealed_table("submissions", column("key", TEXT, unique=True))
    op.create_table(
        "users",
        column("username", TEXT, primary_key=True),
        column("name", TEXT, unique=True),
        *texts("role password_hash totp_secret"),
        column("active", sa.Boolean()),
        column("failures", sa.Integer()),
        column("version", sa.Integer()),
        *integers("locked_until totp_step"),
    )
    op.create_table(
        "sign_ins",
        column("token_hash", TEXT, primary_key=True),
        column("username", TEXT, sa.ForeignKey("users.username"), index=True),
        *integers("started last_seen"),
    )
    append_only_table(
        "access_log",
        *integers("at"),
        *texts("username address method path"),
        column("status", sa.Integer()),
    )
