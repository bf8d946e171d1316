"""Every table, whichever module declares it."""

from sqlalchemy import Table
from sqlmodel import SQLModel

from billing.store import (  # noqa: F401
    api,
    column_maps,
    drafts,
    explanations,
    jobs,
    key_check,
    letterhead,
    letters,
    models,
    narratives,
    outbox,
    policies,
    rates,
    review,
    runners,
    users,
)


def sealed_tables() -> list[Table]:
    """Those whose rows the history seals."""
    return [table for table in SQLModel.metadata.sorted_tables if "entry_id" in table.columns]
