"""The date through which a contract was billed elsewhere, phone numbers, and fuller matchings."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import DATE, TEXT, column

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("contracts", sa.Column("billed_through", DATE))
    op.add_column("clients", column("phone", TEXT, server_default=""))
    op.add_column("column_maps", column("adjustments", TEXT, server_default=""))
