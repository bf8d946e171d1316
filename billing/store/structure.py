"""Checks the database's own structure. A damaged index hides rows that the seals find intact."""

from collections.abc import Iterable

from sqlalchemy import Connection, text
from sqlalchemy.exc import DatabaseError

from billing.core.errors import Refused
from billing.core.text import Text
from billing.store.history import BULK_COLUMN
from billing.store.schema import all_tables, sealed_tables
from billing.store.tables.invoices import INVOICES

REMEDY = Text(
    "Rebuild the indexes under Settings, Health, or with `ilim verify --repair`. "
    "If that fails, restore a backup."
)
_CORRUPT = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "XX001", "XX002")
_AMCHECK = """SELECT pronamespace::regnamespace FROM pg_proc WHERE proname = 'bt_index_check'
    AND pronargs = 2 AND has_function_privilege(oid, 'execute')"""
_CHECK_INDEXES = """SELECT {schema}.bt_index_check(indexrelid, true) FROM pg_index
    WHERE indrelid = CAST(:name AS regclass)"""


def damage(connection: Connection) -> list[Text]:
    """On PostgreSQL, only where the extension amcheck may be used."""
    found = _first_fault(connection, None)
    return [_damaged(found), REMEDY] if found else []


def refuse_damage(connection: Connection) -> None:
    """Before anything is issued. It skips the tables of documents, on which no figure rests."""
    read = (t.name for t in sealed_tables() if BULK_COLUMN not in t.c or t is INVOICES)
    if found := _first_fault(connection, read):
        raise Refused(_damaged(found), Text("Nothing was issued."), REMEDY)


def rebuild_indexes(connection: Connection) -> None:
    """From the tables' own rows. The caller commits."""
    for table in all_tables():
        kind = "" if connection.dialect.name == "sqlite" else "TABLE "
        connection.exec_driver_sql(f"REINDEX {kind}{table.name}")


def _first_fault(connection: Connection, tables: Iterable[str] | None) -> str:
    try:
        if connection.dialect.name == "sqlite":
            checks = (f"PRAGMA integrity_check({name})" for name in tables or ["1"])
            found = (connection.exec_driver_sql(check).scalars().all()[0] for check in checks)
            return next((" ".join(each.split()) for each in found if each != "ok"), "")
        if schema := connection.scalar(text(_AMCHECK)):
            with connection.begin_nested():
                for name in tables or [table.name for table in all_tables()]:
                    connection.execute(text(_CHECK_INDEXES.format(schema=schema)), {"name": name})
    except DatabaseError as error:
        code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", "")
        if not (code or "").startswith(_CORRUPT):
            raise
        return str(error.orig).partition("\n")[0]
    return ""


def _damaged(finding: str) -> Text:
    return Text("The database's structure is damaged: {finding}", finding=finding[:200])
