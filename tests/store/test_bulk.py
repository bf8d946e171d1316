"""Rows go in and come out many at a time, by other routes on each database, and none changes."""

import random
from contextlib import closing
from datetime import date
from fractions import Fraction

import pytest
from sqlalchemy.exc import DBAPIError

from billing.services.base.office import open_office
from billing.services.operations.history_log import verify_home
from billing.store import bulk, facts, kinds
from billing.store.bulk import copy_into
from billing.store.database import Database
from billing.store.facts import Version
from billing.store.history import SUBMISSIONS
from billing.store.outages import is_outage
from billing.valuation.account import Trade, TradeKind
from tests.support.office import contracts, load

pytestmark = pytest.mark.both_databases

DAY = date(2025, 3, 4)
AWKWARD = ['"], [', "\\N", "\\", "a\tb\nc", "'); --", "%s ?", "가😀", "1.5", "null", '{"a":1}']
PRICES = [0, 10**15 - 1, Fraction("0.000000000001"), Fraction("123456789012345.123456789012")]


def store(office, trades):
    with office.change() as entry:
        facts.append(entry, kinds.TRADES, 1, (Version(each, 0, False, 1) for each in trades))
        entry.commit("import", {})


def read(office, ids=None):
    with office.database.read() as connection:
        return facts.current(connection, kinds.TRADES, ids)


def test_any_text_and_every_digit_of_a_price_come_back(any_office):
    cases = [(text, price) for text in AWKWARD for price in PRICES] * 2
    trades = [
        Trade(text, DAY, TradeKind.BUY, text, 10**15 - 1, price, ref=f"{text}{number}")
        for number, (text, price) in enumerate(cases)
    ]
    store(any_office, trades[:3])  # A few rows and many are written in different ways.
    store(any_office, trades[3:])
    assert read(any_office) == trades
    assert [type(each.price) for each in read(any_office)[:4]] == [int, int, Fraction, Fraction]
    assert verify_home(any_office).faults == []


def test_a_column_that_is_blank_in_all_rows_but_the_last_keeps_that_one(any_office):
    trades = [Trade("A", DAY, TradeKind.FEE, ref=str(number)) for number in range(120)]
    trades.append(Trade("A", DAY, TradeKind.FEE, "000001", amount=7, ref="last"))
    store(any_office, trades)
    assert read(any_office) == trades


def test_each_contracts_rows_come_back_in_the_order_of_entry(any_office):
    dice, ids = random.Random(1), [f"C{number}" for number in range(20)]
    trades = [Trade(dice.choice(ids), DAY, TradeKind.FEE, ref=str(-n)) for n in range(2000)]
    store(any_office, trades)
    assert read(any_office, ids[::-1]) == sorted(trades, key=lambda trade: trade.contract_id)


def test_a_copy_cut_off_by_the_server_counts_as_an_outage(migrated_postgres_url):
    def rows():
        with database.engine.connect() as other:
            other.exec_driver_sql(f"SELECT pg_terminate_backend({backend}, 10000)")
        yield 1, 1, "key"

    with closing(Database(migrated_postgres_url)) as database, database.write() as connection:
        backend = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        with pytest.raises(DBAPIError) as failed:
            copy_into(connection, SUBMISSIONS, ["id", "entry_id", "key"], rows())
    assert is_outage(failed.value)


def test_postgresql_knows_a_large_imports_size_at_once(home, migrated_postgres_url, monkeypatch):
    monkeypatch.setattr(bulk, "_WORTH_SAMPLING", 3)
    office = open_office(home, migrated_postgres_url)
    with closing(office.database):
        load(office, contracts=contracts(*"ABC"))
        with office.database.read() as connection:
            known = "SELECT reltuples FROM pg_class WHERE relname = 'contracts'"
            assert connection.exec_driver_sql(known).scalar() == 3
