"""Column and table shapes that migrations share. Released migrations rely on them: only add."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from billing.store.migrations import guards

TEXT, BIG, DATE = sa.String(), sa.BigInteger(), sa.Date()


def column(name: str, *what: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *what, nullable=False, **options)


def texts(names: str) -> list[sa.Column[Any]]:
    return [column(name, TEXT) for name in names.split()]


def integers(names: str) -> list[sa.Column[Any]]:
    return [column(name, BIG) for name in names.split()]


def append_only_table(name: str, *columns: sa.Column[Any]) -> None:
    key = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(name, column("id", key, primary_key=True, autoincrement=False), *columns)
    guards.append_only(name)


def sealed_table(name: str, *columns: sa.Column[Any]) -> None:
    append_only_table(name, *integers("entry_id"), *columns)


def fact_table(name: str, *columns: sa.Column[Any]) -> None:
    sealed_table(
        name,
        *integers("source_id"),
        column("source_row", sa.Integer()),
        column("void", sa.Boolean()),
        column("occurrence", sa.Integer()),
        *columns,
    )
