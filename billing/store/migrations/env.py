"""Alembic's entry point. ilim passes its own connection; the `alembic` command uses alembic.ini."""

from alembic import context
from sqlalchemy import Connection, create_engine
from sqlmodel import SQLModel

import billing.store.schema  # noqa: F401


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=SQLModel.metadata)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    with create_engine(context.config.get_main_option("sqlalchemy.url", "")).begin() as own:
        migrate(own)
