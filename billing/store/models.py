"""What every table builds on. Rows are only ever added, each under the history entry that seals it.

Won and quantities are 64-bit integers. Rates and prices are decimal text, since SQLite would
turn a numeric column into a float.
"""

from typing import Any

from sqlalchemy import BigInteger, Integer, Table
from sqlmodel import Field, SQLModel

# SQLite makes only a plain INTEGER key the row's own address, and that is 64 bits there.
KEY: Any = BigInteger().with_variant(Integer(), "sqlite")


def primary_key() -> Any:
    return Field(sa_type=KEY, primary_key=True, sa_column_kwargs={"autoincrement": False})


def big(**options: Any) -> Any:
    return Field(sa_type=BigInteger, **options)


def table_of(model: type[SQLModel]) -> Table:
    return SQLModel.metadata.tables[str(model.__tablename__)]


class HistoryEntry(SQLModel, table=True):
    """One change. `manifest` holds a digest of the rows that it added to each table."""

    __tablename__ = "history"
    id: int = primary_key()
    at: str
    actor: str
    action: str
    detail: str
    manifest: str
    previous_hash: str
    hash: str


class Sealed(SQLModel):
    model_config = {"defer_build": True}

    id: int = primary_key()
    entry_id: int = big()


class Submission(Sealed, table=True):
    """The key of a form or request that was recorded, so that a repeat of it is not."""

    __tablename__ = "submissions"
    key: str = Field(unique=True)


class WithdrawnFact(Sealed, table=True):
    """A row that counts as never entered, because its import was withdrawn."""

    __tablename__ = "withdrawn_facts"
    table_name: str
    fact_id: int = big(index=True)
