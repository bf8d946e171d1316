"""Foreign cash, fractions, mergers, ledgers' balances, and what a firm teaches of brokers."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import TEXT, column, sealed_table, texts

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    for table, names in (
        ("trades", "currency decimals"),
        ("actions", "new_code cost_share"),
        ("broker_balances", "account"),
    ):
        for name in names.split():
            op.add_column(table, column(name, TEXT, server_default=""))
    op.add_column("broker_balances", sa.Column("settlement_days", sa.Integer()))
    sealed_table("ledger_types", *texts("broker word meaning"))
    sealed_table("taught_profiles", *texts("name definition"))
