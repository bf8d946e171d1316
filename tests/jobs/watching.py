"""Waiting on other processes, stopping them at a known point, and checking what they left."""

import time
from contextlib import contextmanager

from billing.services.operations.history_log import verify_home
from tests.support.office import issued

# The base fee that `contracts` owes in advance: 1% of 100,000,000.
FEE = 1_000_000
_GATE = 7


def until(happened):
    """Its first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not (value := happened()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return value


def execute(office, statement):
    """Outside the write lock, which a stopped process may be holding."""
    with office.database.engine.begin() as connection:
        result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


@contextmanager
def stopping_at_invoice(office, number):
    """Whoever stores this invoice stops inside its transaction. Yields a wait for that."""
    execute(
        office,
        "CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN PERFORM pg_advisory_xact_lock({_GATE}); RETURN NEW; END $$; "
        "CREATE TRIGGER gate AFTER INSERT ON invoices "
        f"FOR EACH ROW WHEN (NEW.id = {number}) EXECUTE FUNCTION gate()",
    )
    waiting = (
        "SELECT pid FROM pg_locks JOIN pg_database ON pg_database.oid = database "
        f"WHERE datname = current_database() AND objid = {_GATE} AND NOT granted"
    )
    with office.database.engine.connect() as holder:
        holder.exec_driver_sql(f"SELECT pg_advisory_lock({_GATE})")
        try:
            yield lambda: until(lambda: execute(office, waiting))
        finally:
            holder.invalidate()


def assert_billed_once(office, ids):
    invoices = issued(office)
    assert [each.number for each in invoices] == list(range(1, len(ids) + 1))
    assert sorted((each.contract_id, each.total) for each in invoices) == [(i, FEE) for i in ids]
    assert verify_home(office).faults == []
