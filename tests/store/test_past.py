import pytest

from billing.services.base.book_reader import BookReader
from billing.services.facts.withdrawals import withdraw_import
from billing.store import facts, history, kinds
from billing.store.past import read_as_of
from billing.store.tables import invoices
from tests.support.office import FLOWS, contracts, issue, load, table

pytestmark = pytest.mark.both_databases


def book_in(connection):
    return (
        history.head(connection),
        BookReader(connection, manager=None).contracts["A"].client_name,
        [flow.amount for flow in facts.current(connection, kinds.FLOWS)],
        len(invoices.issued(connection)),
    )


def test_each_entry_shows_the_book_as_it_stood_and_leaves_the_present_alone(office):
    load(office, contracts=contracts(client_name="처음"))
    load(office, flows=table(FLOWS, "A,2025-04-01,1000"))
    issue(office, "2025-01-31")
    withdraw_import(office, 2, "착오")
    load(office, contracts=contracts(client_name="나중"))

    present = (5, "나중", [], 1)
    for then in ((1, "처음", [], 0), (2, "처음", [1000], 0), (3, "처음", [1000], 1), present):
        with read_as_of(office.database, then[0]) as connection:
            assert book_in(connection) == then
        with office.database.read() as connection:
            assert book_in(connection) == present
