"""A policy's schedules and clauses, its draft, its approved text and its disclosure."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations import guards
from billing.store.migrations.shapes import DATE, TEXT, column, sealed_table, texts

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for name in ("schedules", "clauses"):
        op.add_column("policies", column(name, TEXT, server_default=""))
    sealed_table("policy_drafts", *texts("typed"))
    sealed_table(
        "policy_texts",
        column("effective", DATE),
        *texts("sha256"),
        column("content", sa.LargeBinary()),
    )
    guards.no_replacing("policy_texts")
    sealed_table(
        "policy_disclosures",
        column("effective", DATE),
        column("done_on", DATE),
        *texts("step done_by note"),
    )
