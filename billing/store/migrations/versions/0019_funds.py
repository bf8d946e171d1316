"""The day on which a dividend was disclosed, and a gate that is the manager's decision."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import DATE, column

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.add_column("actions", sa.Column("disclosed_on", DATE))
    op.add_column("fund_prices", column("gate_decided", sa.Boolean(), server_default=sa.false()))
