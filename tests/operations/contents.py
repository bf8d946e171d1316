"""What a database holds, for comparing before and after."""

from contextlib import closing

from sqlalchemy import select

from billing.services.base.office import open_office
from billing.services.operations.history_log import verify_home
from billing.store.schema import all_tables
from tests.support.office import issued


def rows_of(office):
    with office.database.read() as connection:
        return {
            each.name: connection.execute(select(each).order_by(*each.primary_key)).all()
            for each in all_tables()
        }


def rows_in(home, database_url=None):
    office = open_office(home, database_url)
    with closing(office.database):
        return rows_of(office)


def assert_billed_once(office, totals):
    """Each contract has one invoice for its total, numbered from 1 with no gap or repeat."""
    invoices = issued(office)
    assert [each.number for each in invoices] == list(range(1, len(totals) + 1))
    assert {each.contract_id: each.total for each in invoices} == totals
    assert verify_home(office).faults == []
