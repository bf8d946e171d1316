"""Every table, whichever module declares it."""

from sqlalchemy import Table
from sqlmodel import SQLModel

from billing.store import api, drafts, jobs, models, users  # noqa: F401


def sealed_tables() -> list[Table]:
    """Those whose rows the history seals."""
    return [table for table in SQLModel.metadata.sorted_tables if "entry_id" in table.columns]
