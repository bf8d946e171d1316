"""Alembic's entry point. ilim passes its own connection; the `alembic` command uses alembic.ini."""

from alembic import context
from sqlalchemy import Connection, MetaData, create_engine


def migrate(connection: Connection, models: MetaData | None = None) -> None:
    context.configure(connection=connection, target_metadata=models)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    from billing.store.schema import all_tables  # Only to write a new migration, and slow.

    with create_engine(context.config.get_main_option("sqlalchemy.url", "")).begin() as own:
        migrate(own, all_tables()[0].metadata)
