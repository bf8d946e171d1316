"""A long file of trades is read by another process, and the import comes out just the same."""

import multiprocessing
from datetime import date

import pytest

from billing.core.errors import Refused
from billing.readers.headers.column_maps import ColumnMap
from billing.services.base import processes
from billing.services.imports import read_ahead
from billing.services.imports.column_maps import keep_map
from billing.services.imports.files import import_paths
from billing.services.imports.read_ahead import reading_ahead
from billing.services.operations.history_log import verify_home
from billing.valuation.account import Trade, TradeKind
from tests.brokers import exports
from tests.support.office import TRADES, contracts, load, stored, table, write_book

pytestmark = pytest.mark.both_databases

IDS = [f"C{n:03}" for n in range(450)]  # Three parts.
BUY, SELL = "2025-01-02,buy,000001,10,100,", "2025-02-03,sell,000001,20,100,"
# In order of date, so each contract's rows lie far apart.
ROWS = [f"{own},{row}" for row in (BUY, BUY, SELL) for own in IDS]


@pytest.fixture(autouse=True)
def _any_file_is_long(monkeypatch):
    monkeypatch.setattr(processes, "cores", lambda: 2)
    monkeypatch.setattr(read_ahead, "WORTH_A_PROCESS", 0)


@pytest.fixture
def bring(office, tmp_path):
    def imported(text):
        paths = [write_book(tmp_path / "book", trades=text)]
        with reading_ahead(paths) as ahead:
            return import_paths(office, paths, ahead=ahead)

    return imported


def test_the_helpers_trades_are_stored_in_order_and_known_as_that_file(office, bring, monkeypatch):
    load(office, contracts=contracts(*IDS))
    with monkeypatch.context() as patched:
        patched.setattr("pathlib.Path.read_bytes", None)  # Only the helper may read it whole.
        (tally,) = bring(table(TRADES, *ROWS)).tallies

    assert (tally.added, tally.skipped) == (1350, 0)
    bought = Trade("C449", date(2025, 1, 2), TradeKind.BUY, "000001", 10, 100)
    sold = Trade("C449", date(2025, 2, 3), TradeKind.SELL, "000001", 20, 100)
    assert [t for t in stored(office, "trades") if t.contract_id == "C449"] == [
        bought,
        bought,
        sold,
    ]
    assert verify_home(office).faults == []
    (notice,) = load(office, again=table(TRADES, *ROWS)).notices
    assert "Already imported" in str(notice)
    assert multiprocessing.active_children() == []


def test_its_rows_merge_with_stored_ones_and_can_withdraw_them(office, bring):
    mistake = "C449,2025-01-03,buy,000001,7,100,"
    load(office, contracts=contracts(*IDS), trades=table(TRADES, f"C000,{BUY}", mistake))

    (tally,) = bring(
        table(f"{TRADES},void", *(f"{row}," for row in ROWS), f"{mistake},yes")
    ).tallies

    assert (tally.added, tally.skipped, tally.withdrawn) == (1349, 1, 1)
    assert len(stored(office, "trades")) == 1350


def test_every_problem_names_its_row_and_nothing_is_stored(office, bring):
    load(office, contracts=contracts(*IDS))
    wrong = (f"C300,{SELL}", f"Z,{BUY}", "C001,2025-01-02,buy,000001,ten,100,")

    with pytest.raises(Refused) as refused:
        bring(table(TRADES, *ROWS, *wrong, "C002,2024-12-30,buy,000001,1,100,"))

    places = [(p.source, p.column) for p in refused.value.problems]
    assert places == [("trades.csv", c) for c in ("quantity", "contract_id", "quantity", "date")]
    assert [p.row for p in refused.value.problems] == [1352, 1353, 1354, 1355]
    assert stored(office, "trades") == []


def test_a_file_that_breaks_far_down_is_refused(office, bring):
    load(office, contracts=contracts(*IDS))
    with pytest.raises(Refused, match="Line 1,352 is not valid CSV"):
        bring(table(TRADES, *ROWS, '"C000"x'))
    assert stored(office, "trades") == []


def test_a_helper_that_is_killed_leaves_nothing_stored(office, tmp_path):
    paths = [write_book(tmp_path / "book", a=contracts(*IDS), trades=table(TRADES, *ROWS))]
    with reading_ahead(paths) as ahead:
        (helper,) = multiprocessing.active_children()
        helper.kill()
        with pytest.raises(Refused, match="Reading stopped"):
            import_paths(office, paths, ahead=ahead)
    assert stored(office, "contracts") == []


def test_a_saved_matching_still_decides_what_the_columns_mean(office, bring):
    titles = TRADES.split(",")
    swapped = [{"quantity": "price", "price": "quantity"}.get(name, name) for name in titles]
    keep_map(office, "trades.csv", ColumnMap("trades", titles, swapped))
    load(office, contracts=contracts())

    bring(table(TRADES, f"A,{BUY}"))

    assert [(t.quantity, t.price) for t in stored(office, "trades")] == [(100, 10)]


def test_a_brokers_ledger_is_still_read_as_one(office, bring):
    exports.open_account(office)
    bring(exports.samsung("2025-04-01,이용료입금,,0,0,500,0,0,500,KRW"))
    assert [(t.kind, t.amount) for t in stored(office, "trades")] == [(TradeKind.INTEREST, 500)]
