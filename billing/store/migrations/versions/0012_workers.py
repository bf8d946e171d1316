"""What several servers and workers share: batches, progress, signs of life and the key's check."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import BIG, TEXT, column, integers, texts

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    for name in ("done", "total"):
        op.add_column("jobs", column(name, BIG, server_default="0"))
    op.create_table(
        "job_batches",
        column("job_id", BIG, sa.ForeignKey("jobs.id"), primary_key=True),
        column("place", sa.Integer(), primary_key=True),
        column("attempts", sa.Integer()),
        *texts("subjects result"),
    )
    op.create_table(
        "runners",
        column("name", TEXT, primary_key=True),
        column("is_worker", sa.Boolean()),
        *integers("seen"),
    )
    op.create_table("key_check", column("sealed", TEXT, primary_key=True))
