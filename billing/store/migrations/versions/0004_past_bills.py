"""Bills that the firm issued before it moved in."""

from billing.store.migrations.shapes import DATE, TEXT, column, fact_table, integers, texts

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    fact_table(
        "past_bills",
        column("contract_id", TEXT, index=True),
        column("billed_on", DATE),
        *texts("item ref"),
        *integers("billed"),
    )
