"""Review items and their decisions, brokers' names for stocks, and brokers' balances."""

import sqlalchemy as sa

from billing.store.migrations.shapes import BIG, DATE, TEXT, column, sealed_table, texts

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    sealed_table(
        "review_items", column("key", TEXT, index=True), *texts("contract_id doubt source movement")
    )
    sealed_table(
        "review_decisions",
        column("key", TEXT, index=True),
        column("outcome", TEXT),
        column("claim", TEXT, index=True),
    )
    sealed_table("stock_names", *texts("name code"))
    sealed_table(
        "broker_balances",
        column("contract_id", TEXT, index=True),
        column("date", DATE),
        sa.Column("holdings", TEXT),
        sa.Column("cash", BIG),
    )
