"""Every table, whichever module declares it."""

from sqlalchemy import Table
from sqlmodel import SQLModel

from billing.store import (  # noqa: F401
    api,
    column_maps,
    committee,
    drafts,
    evidence,
    explanations,
    funds,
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


def all_tables() -> list[Table]:
    """Each after those that it refers to."""
    return SQLModel.metadata.sorted_tables


def sealed_tables() -> list[Table]:
    """Those whose rows the history seals."""
    return [table for table in all_tables() if "entry_id" in table.columns]
