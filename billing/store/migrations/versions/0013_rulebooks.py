"""What rulebooks price from, the valuation committee, and corrected prices."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import (
    BIG,
    DATE,
    TEXT,
    column,
    fact_table,
    integers,
    sealed_table,
    texts,
)

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    _wider_facts()
    fact_table(
        "quotes", column("date", DATE), column("code", TEXT, index=True), *texts("source price")
    )
    fact_table(
        "agencies",
        *texts("agency"),
        column("approved_from", DATE),
        sa.Column("approved_through", DATE),
    )
    fact_table("impairments", *texts("code event note"), column("date", DATE))
    fact_table(
        "resolutions",
        *texts("code fair_price minutes grounds account"),
        *(column(name, DATE) for name in ("first_day", "last_day", "resolved_on")),
    )
    fact_table("rulebooks", *texts("rulebook based_on asset_class rules"))
    fact_table(
        "claims",
        column("contract_id", TEXT, index=True),
        *(column("date", DATE), sa.Column("due_date", DATE)),
        *(*texts("claim ref"), *integers("amount")),
    )
    sealed_table("committee_seats", *texts("username seat"))
    sealed_table(
        "motions",
        *texts("rulebook code fair_price account grounds"),
        *(column(name, DATE) for name in ("first_day", "last_day")),
    )
    sealed_table(
        "motion_acts", column("motion_id", BIG, index=True), *texts("username name act detail")
    )
    sealed_table("price_errors", *texts("table_name subject was now"), column("date", DATE))
    sealed_table("price_error_reviews", column("error_entry", BIG, unique=True), *texts("note"))


def _wider_facts() -> None:
    op.add_column("trades", column("received_at", TEXT, server_default=""))
    op.add_column("actions", sa.Column("meeting_date", DATE))
    for name in ("multiplier", "underlying", "dividend_gap", "coupon_rate"):
        op.add_column("instruments", column(name, TEXT, server_default=""))
    op.add_column("instruments", column("coupon_months", BIG, server_default="0"))
    op.add_column("instruments", column("clean_price", sa.Boolean(), server_default=sa.false()))
    op.add_column("instruments", sa.Column("maturity_date", DATE))
    op.add_column("instruments", sa.Column("closes_early", sa.Boolean()))
