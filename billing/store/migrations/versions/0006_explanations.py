"""Signed fee explanations, and the reason for a contract's special terms."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations import guards
from billing.store.migrations.shapes import DATE, TEXT, column, sealed_table, texts

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("contracts", column("terms_reason", TEXT, server_default=""))
    sealed_table(
        "explanations",
        column("contract_id", TEXT, index=True),
        *texts("client_name terms"),
        column("explained_on", DATE),
        *texts("explained_by suffix sha256"),
        column("content", sa.LargeBinary()),
    )
    guards.no_replacing("explanations")
