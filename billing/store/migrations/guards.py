"""Triggers with which the database itself refuses to change what is stored."""

from alembic import op

_MESSAGE = "ilim: stored records never change"


def append_only(table: str) -> None:
    if _on_sqlite():
        for change in ("UPDATE", "DELETE"):
            _refuse_on_sqlite(f"{table}_no_{change.lower()}", f"BEFORE {change} ON {table}")
        return
    op.execute(
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION '{_MESSAGE}' USING ERRCODE = 'integrity_constraint_violation'; "
        "END $$"
    )
    op.execute(
        f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )


def no_replacing(table: str) -> None:
    """SQLite's INSERT OR REPLACE deletes a row without firing its delete trigger."""
    if _on_sqlite():
        taken = f"EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)"
        _refuse_on_sqlite(f"{table}_no_replace", f"BEFORE INSERT ON {table} WHEN {taken}")


def no_late_lines() -> None:
    """An invoice's history entry is written last, and closes it to further lines."""
    sealed = (
        "EXISTS (SELECT 1 FROM invoices JOIN history ON history.id = invoices.entry_id "
        "WHERE invoices.id = NEW.invoice_id)"
    )
    if _on_sqlite():
        _refuse_on_sqlite("invoice_lines_closed", f"BEFORE INSERT ON invoice_lines WHEN {sealed}")
        return
    op.execute(
        "CREATE FUNCTION refuse_late_line() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN IF {sealed} THEN RAISE EXCEPTION '{_MESSAGE}' "
        "USING ERRCODE = 'integrity_constraint_violation'; END IF; RETURN NEW; END $$"
    )
    op.execute(
        "CREATE TRIGGER invoice_lines_closed BEFORE INSERT ON invoice_lines "
        "FOR EACH ROW EXECUTE FUNCTION refuse_late_line()"
    )


def _on_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def _refuse_on_sqlite(name: str, when: str) -> None:
    op.execute(f"CREATE TRIGGER {name} {when} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END")
