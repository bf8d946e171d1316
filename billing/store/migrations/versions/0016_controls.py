"""The controls' settings, accepted flags, and what an approver must know of a draft."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import TEXT, column, sealed_table, texts

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    sealed_table("control_rules", *texts("tolerance"), column("require_evidence", sa.Boolean()))
    sealed_table("acceptances", *texts("contract_id concern figures reason approver"))
    op.create_index("ix_acceptances_contract_id", "acceptances", ["contract_id"])
    op.add_column("drafts", column("doubts", TEXT, server_default=""))
    op.add_column("drafts", column("backing", TEXT, server_default=""))
