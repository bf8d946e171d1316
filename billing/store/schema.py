"""Every table, whichever module declares it."""

from sqlalchemy import Table
from sqlmodel import SQLModel

from billing.store import api, drafts, explanations, jobs, models, review, users  # noqa: F401


def sealed_tables() -> list[Table]:
    """Those whose rows the history seals."""
    return [table for table in SQLModel.metadata.sorted_tables if "entry_id" in table.columns]
