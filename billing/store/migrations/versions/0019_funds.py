"""The day on which a dividend was disclosed, transfers, and a gate that needs a decision."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import DATE, TEXT, column

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.add_column("actions", sa.Column("disclosed_on", DATE))
    op.add_column("fund_prices", column("gate_decided", sa.Boolean(), server_default=sa.false()))
    op.add_column("orders", column("to_holder", TEXT, server_default=""))
