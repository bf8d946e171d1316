"""Every table, whichever module declares it."""

from sqlalchemy import Table
from sqlalchemy.schema import sort_tables
from sqlmodel import SQLModel

from billing.store import kinds, models, sources  # noqa: F401
from billing.store.tables import (  # noqa: F401
    api,
    closings,
    column_maps,
    committee,
    controls,
    drafts,
    explanations,
    funds,
    invoices,
    jobs,
    key_check,
    letterhead,
    letters,
    narratives,
    outbox,
    policies,
    preferences,
    reissues,
    review,
    runners,
    tax_exports,
    users,
)


def all_tables() -> list[Table]:
    """Each after those that it refers to."""
    return sort_tables(sorted(SQLModel.metadata.tables.values(), key=str))


def sealed_tables() -> list[Table]:
    """Those whose rows the history seals."""
    return [table for table in all_tables() if "entry_id" in table.columns]
