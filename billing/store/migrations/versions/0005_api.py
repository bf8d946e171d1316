"""API tokens, and the replies that a repeated request gets again."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations.shapes import BIG, TEXT, column, integers, texts

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    key = BIG.with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "api_tokens",
        column("id", key, primary_key=True, autoincrement=False),
        column("token_hash", TEXT, unique=True),
        column("username", TEXT, sa.ForeignKey("users.username"), index=True),
        *texts("label"),
        *integers("created"),
    )
    op.create_table("api_replies", column("key", TEXT, primary_key=True), *texts("request reply"))
