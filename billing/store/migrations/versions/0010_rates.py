"""Exchange rates, yields, and the long name of an instrument."""

from alembic import op

from billing.store.migrations.shapes import DATE, TEXT, column, fact_table, integers, texts

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("instruments", column("full_name", TEXT, server_default=""))
    fact_table("fx", column("date", DATE), *texts("currency rate"), *integers("per"))
    fact_table("yields", column("date", DATE), *texts("series annual_rate"))
