"""Client details, the firm's logo and seal, issued letters, and reports' written parts."""

import sqlalchemy as sa
from alembic import op

from billing.store.migrations import guards
from billing.store.migrations.shapes import (
    DATE,
    TEXT,
    column,
    fact_table,
    integers,
    sealed_table,
    texts,
)

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    fact_table(
        "clients",
        column("contract_id", TEXT, index=True),
        *texts("language delivery email postal_address pdf_password"),
        *texts("strategy investor_profile restrictions"),
    )
    sealed_table("letterhead", *texts("role sha256"), column("content", sa.LargeBinary()))
    sealed_table(
        "letters",
        *texts("contract_id kind"),
        column("period", TEXT, index=True),
        *integers("revision"),
        column("issued_on", DATE),
        *texts("language fingerprint figures sha256"),
        column("content", sa.LargeBinary()),
    )
    op.create_index("ix_letters_revision", "letters", ["contract_id", "kind", "period", "revision"])
    sealed_table(
        "letter_pages",
        column("contract_id", TEXT, index=True),
        *texts("sha256"),
        column("content", sa.LargeBinary()),
    )
    sealed_table(
        "narratives",
        column("quarter", TEXT, index=True),
        *texts("strategy language managers approach market risks"),
    )
    for table in ("letterhead", "letters", "letter_pages"):
        guards.no_replacing(table)
