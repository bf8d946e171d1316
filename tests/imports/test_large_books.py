"""What only a large book sets off, tried on a small one: other processes, and rows on disk."""

import os
from datetime import date
from multiprocessing import parent_process

import pytest

from billing.language import Language
from billing.readers import spool, tables
from billing.readers.sheets import chunks
from billing.services.base import parallel, processes
from billing.services.base.book_reader import BookReader
from billing.services.facts.withdrawals import withdraw_import
from billing.services.invoicing import bills
from billing.services.invoicing.documents import invoice_pdfs
from billing.services.operations.history_log import verify_home
from billing.store import facts, kinds
from billing.store.facts import Version
from billing.valuation.account import Flow
from tests.letters.reading import text_of
from tests.support.office import (
    PRICES,
    TRADES,
    contracts,
    lines,
    load,
    one_stock,
    refusal,
    stored,
    table,
)

pytestmark = pytest.mark.both_databases

IDS = [f"C{n:02}" for n in range(12)]


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(processes, "cores", lambda: 2)
    monkeypatch.setattr(parallel, "FEWEST_BATCHES", 2)
    monkeypatch.setattr(bills, "BATCH_SIZE", 2)


def who_works(reader, ids):
    return [(each, os.getpid()) for each in ids]


def dies_in_another_process(reader, ids):
    if parent_process() and os.getpid() != int(os.environ["TEST_PID"]):
        os._exit(1)
    return ids


def test_bills_drafted_by_two_processes_are_numbered_in_order(any_office, two_cores):
    load(any_office, a=contracts(*IDS), b=contracts("A", valuation_source="reported"))
    run = bills.issue(any_office, date(2026, 1, 2))
    assert [(b.number, b.contract.contract_id) for b in run.bills] == list(enumerate(IDS, 1))
    assert all(lines(bill) == [("base_fee", "2025-01-02", 1_000_000, None)] for bill in run.bills)
    assert [held.contract.contract_id for held in run.blocked] == ["A"]
    (pdf,) = invoice_pdfs(any_office, [2], Language.KOREAN)
    assert "INV-000002" in text_of(pdf.content)
    assert "C01" in text_of(pdf.content)
    assert verify_home(any_office).faults == []


def test_another_process_works_only_if_it_sees_the_same_book(office, two_cores):
    def workers(connection):
        done = parallel.map_batches(
            BookReader(connection, manager=None), [["A"], ["B"], ["C"]], who_works
        )
        return {pid for batch in done for _, pid in batch}

    load(office, contracts=contracts(*"ABC"))
    with office.change() as entry:
        assert len(workers(entry.connection)) == 2
        facts.append(entry, kinds.FLOWS, 1, [Version(Flow("A", date(2025, 3, 4), 1), 1, False, 1)])
        assert workers(entry.connection) == {os.getpid()}


def test_the_work_of_a_process_that_dies_is_done_here(office, two_cores, monkeypatch):
    monkeypatch.setenv("TEST_PID", str(os.getpid()))
    batches = [[each] for each in IDS * 2]
    with office.database.read() as connection:
        assert (
            list(
                parallel.map_batches(
                    BookReader(connection, manager=None), batches, dies_in_another_process
                )
            )
            == batches
        )


@pytest.fixture
def spilling(monkeypatch):
    monkeypatch.setattr(tables, "_LONG_FILE", 0)
    for name in ("_SPILL", "CHUNK"):
        monkeypatch.setattr(chunks, name, 5)
    monkeypatch.setattr(spool, "_MOST_CONTRACTS_A_PART", 5)


def purchases(times=1):
    return [f"{own},2025-01-02,buy,000001,10,100," for _ in range(times) for own in IDS]


def test_rows_kept_on_disk_are_counted_merged_and_withdrawn_as_any_others(office, spilling):
    load(office, contracts=contracts(*IDS))
    first = load(office, trades=table(TRADES, *purchases(2)))
    second = load(office, trades=table(TRADES, *purchases(3)))
    assert [(t.added, t.skipped) for t in (*first.tallies, *second.tallies)] == [(24, 0), (12, 24)]
    withdraw_import(office, second.entry, "중복")
    assert sorted(trade.contract_id for trade in stored(office, "trades")) == sorted(IDS * 2)


def test_a_problem_among_rows_kept_on_disk_names_its_row(office, spilling):
    load(office, contracts=contracts(*IDS))
    wrong = ("C03,2025-02-03,sell,000001,11,100,", "Z,2025-02-03,buy,000001,1,100,")
    problems = refusal(office, trades=table(TRADES, *purchases(), *wrong))
    assert [(p.row, p.column) for p in problems] == [(14, "quantity"), (15, "contract_id")]
    assert stored(office, "trades") == []


def test_a_bill_reads_an_old_close_when_it_needs_one(office):
    halted = table("code,name,status,status_date", "000001,가상전자,halted,2025-03-05")
    closes = table(PRICES, "2025-03-03,000001,110000", "2025-03-04,000001,120000")
    load(office, **one_stock() | {"prices": closes, "instruments": halted})
    (bill,) = bills.preview(office, date(2026, 1, 2)).bills
    # (120,000,000 − 100,000,000 − 5,000,000) × 20%
    assert lines(bill)[-1] == ("performance_fee", "2026-01-02", 3_000_000, None)
