"""Drafts, decisions on them, the approval rule, and background jobs."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import BIG, DATE, TEXT, column, integers, sealed_table, texts

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    sealed_table(
        "drafts",
        column("contract_id", TEXT, index=True),
        column("date", DATE),
        *integers("after_invoice total"),
        *texts("state lines concerns sha256"),
        column("content", sa.LargeBinary()),
    )
    sealed_table(
        "draft_decisions",
        column("draft_id", BIG, sa.ForeignKey("drafts.id"), index=True),
        *texts("state note"),
    )
    sealed_table("approval_rules", column("self_approval", sa.Boolean()))
    key = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "jobs",
        column("id", key, primary_key=True, autoincrement=False),
        *texts("name arguments runner state result"),
        column("actor", TEXT, index=True),
        sa.Column("manager", TEXT),
        sa.Column("key", TEXT, unique=True),
        *integers("started"),
    )
    op.create_table(
        "job_files",
        column("job_id", BIG, sa.ForeignKey("jobs.id"), primary_key=True),
        column("place", sa.Integer(), primary_key=True),
        *texts("name content"),
    )
