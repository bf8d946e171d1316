"""Exchange rates, yields, an instrument's long name, and what the firm's own headers mean."""

from alembic import op

from billing.store.migrations.shapes import (
    DATE,
    TEXT,
    column,
    fact_table,
    integers,
    sealed_table,
    texts,
)

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("instruments", column("full_name", TEXT, server_default=""))
    fact_table("fx", column("date", DATE), *texts("currency rate"), *integers("per"))
    fact_table("yields", column("date", DATE), *texts("series annual_rate"))
    sealed_table("column_maps", *texts("source table_name titles columns"))
