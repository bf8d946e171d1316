import pytest

from billing.services.contracts.entries import save_entry
from tests.support.office import ACTIONS, PRICES, load, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases

CLOSES = table(PRICES, "2026-06-26,000001,100", "2026-06-29,000001,1100", "2026-06-26,000002,200")
NAMES = table("code,name,status", "000001,가상전자,listed", "000002,가상화학,halted")


def test_each_code_shows_its_latest_close_and_why_it_is_behind(office, person):
    load(office, prices=CLOSES, instruments=NAMES)
    shown = words(person("manager").get("/market"))
    assert "000001 가상전자 2026-06-29 1,100 000002 가상화학 2026-06-26 거래정지 200" in shown


def test_a_withdrawn_close_is_not_the_latest(office, person):
    load(office, prices=CLOSES)
    save_entry(office, "prices", None, 2, "wrong")
    assert "000001 2026-06-26 3일 지남 100" in words(person("manager").get("/market"))


def test_a_search_that_finds_one_stock_lists_its_closes(office, person):
    load(office, prices=CLOSES, instruments=NAMES)
    shown = words(person("manager").get("/market?q=전자"))
    assert "2026-06-29 1,100 000001 가상전자 2026-06-26 100" in shown
    assert "000002" not in shown


def test_estimates_and_halted_stocks_come_first(office, person):
    actions = ("000001,dividend,2026-03-30,5,final", "000002,dividend,2025-12-29,7,estimate")
    load(office, actions=table(ACTIONS, *actions), instruments=NAMES)
    manager = person("manager")
    for tab in ("actions", "instruments"):
        shown = words(manager.get(f"/market?tab={tab}"))
        assert shown.index("000002") < shown.index("000001")


def test_only_those_who_operate_may_change_market_data(office, person):
    load(office, prices=CLOSES)
    manager = person("manager")
    assert "/rows/prices/2" in person("approver").get("/market").text
    assert "/rows/" not in manager.get("/market").text
    assert {manager.get(p).status_code for p in ("/rows/prices/2", "/market/new/price")} == {403}
