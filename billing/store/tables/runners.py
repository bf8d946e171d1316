"""The processes that are running jobs on PostgreSQL, each by its last sign of life.

Times are the database's, so that the machines' clocks need not agree.
"""

from sqlalchemy import BigInteger, Connection, cast, delete, extract, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import Field, SQLModel

from billing.store.models import big, table_of

SILENT_SECONDS = 30
_NOW = cast(extract("epoch", func.clock_timestamp()), BigInteger)


class RunnerRow(SQLModel, table=True):
    __tablename__ = "runners"
    name: str = Field(primary_key=True)
    is_worker: bool
    seen: int = big()


RUNNERS = table_of(RunnerRow)
_ALIVE = RUNNERS.c.seen >= _NOW - SILENT_SECONDS


def beat(connection: Connection, name: str, *, is_worker: bool = False) -> None:
    row = insert(RUNNERS).values(name=name, is_worker=is_worker, seen=_NOW)
    connection.execute(row.on_conflict_do_update(index_elements=["name"], set_={"seen": _NOW}))


def leave(connection: Connection, name: str) -> None:
    """Those that died without leaving are cleared away too."""
    connection.execute(delete(RUNNERS).where((RUNNERS.c.name == name) | ~_ALIVE))


def alive(connection: Connection) -> set[str]:
    if connection.dialect.name == "sqlite":
        return set()
    return set(connection.scalars(select(RUNNERS.c.name).where(_ALIVE)))


def workers(connection: Connection) -> int:
    if connection.dialect.name == "sqlite":
        return 0
    return connection.scalar(select(func.count()).where(RUNNERS.c.is_worker, _ALIVE)) or 0
