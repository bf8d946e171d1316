"""Clients as records, settings, closed periods, reissues, and what went to the tax office."""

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

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    of_a_client = {
        "client_links": texts("client_id"),
        "client_notes": [column("date", DATE), *texts("client_note ref")],
        "refund_accounts": texts("refund_bank refund_account refund_holder"),
        "tax_details": [
            *texts("business_number business_name representative branch_number"),
            *texts("business_address business_type business_item tax_email"),
        ],
        "payout_shares": [
            *texts("payee payee_role"),
            *texts("base_payout_rate performance_payout_rate termination_payout_rate"),
            sa.Column("shares_from", DATE),
        ],
    }
    for table, columns in of_a_client.items():
        fact_table(table, column("contract_id", TEXT, index=True), *columns)

    sealed_table("preferences", *texts("name value"))
    sealed_table("closings", column("through", DATE), sa.Column("reopens", BIG), *texts("reason"))
    sealed_table(
        "reissues",
        column("contract_id", TEXT, index=True),
        *integers("invoice"),
        *texts("state reason actor"),
        sa.Column("credit_note", BIG),
    )
    sealed_table("tax_exports", column("contract_id", TEXT, index=True), *integers("invoice"))
    op.add_column("invoices", sa.Column("through", DATE))
    op.add_column("invoices", column("by_outbox", sa.Boolean(), server_default=sa.false()))
