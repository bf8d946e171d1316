"""A fund that is valued from its trades: its warnings, dividends, accounts and papers."""

from fractions import Fraction

import pytest

from tests.letters.reading import lacking, text_of
from tests.support.office import PRICES, contracts, load, refusal, stored, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases
TRADES, THROUGH = "contract_id,date,kind,code,quantity,price", ("--through", "2025-03-07")
ACTIONS = "code,kind,ex_date,amount,status,disclosed_on"


def launch(
    office, currency="KRW", rulebook="2017", amount=100_000_000, price=1000, rates="0%,0%", **tables
):
    classes = "fund_id,class_id,currency,launch_date,launch_price,management_rate,depositary_rate"
    orders = "fund_id,class_id,holder_id,date,kind,amount"
    load(
        office,
        funds=table("fund_id,base_currency,rulebook", f"F,{currency},{rulebook}"),
        classes=table(classes, f"F,A,{currency},2025-03-04,{price},{rates}"),
        orders=table(orders, f"F,A,h,2025-03-04,subscribe,{amount}"),
        **tables,
    )


def nav(ilim, through="2025-03-07"):
    return ilim("fund", "nav", "F", "--through", through, "--json", "--lang", "en").json


def test_an_old_close_is_shown_and_publishing_over_it_takes_a_reason(office, ilim, person):
    bought = table(TRADES, "F,2025-03-04,buy,S,1000,50000")
    launch(office, rulebook="2019", trades=bought, prices=table(PRICES, "2025-03-04,S,50000"))
    assert [bool(each["warnings"]) for each in nav(ilim)] == [False, True, True, True]
    assert "2025-03-04" in words(person("admin").get("/funds/F/nav?through=2025-03-07"))
    assert ilim("fund", "publish", "F", "--through", "2025-03-04").status == 0
    assert ilim("fund", "publish", "F", *THROUGH).status == 1
    assert ilim("fund", "publish", "F", *THROUGH, "--reason", "거래 없음").status == 0
    assert {each["status"] for each in nav(ilim)} == {"published"}


def test_a_money_market_gap_is_measured_against_the_whole_fund(office, ilim):
    launch(
        office,
        amount=1_000_000_000,
        instruments=table("code,name,asset_class,maturity_date", "CP,CP,money_market,2025-09-04"),
        trades=table(TRADES, "F,2025-03-04,buy,CP,1000000000,9800"),
        quotes=table("date,code,source,price", "2025-03-05,CP,갑,9600", "2025-03-05,CP,을,9600"),
    )
    # 980,000,000 at market, against 1,000,107,607 in the books
    assert "-2.01%" in nav(ilim, "2025-03-05")[-1]["warnings"]


@pytest.mark.parametrize(
    ("disclosed_on", "errors"), [("", []), ("2025-03-07", []), ("2025-03-06", ["2025-03-06"])]
)
def test_a_final_dividend_counts_from_its_disclosure(office, ilim, disclosed_on, errors):
    launch(
        office,
        trades=table(TRADES, "F,2025-03-04,buy,K,1000,50000"),
        prices=table(PRICES, *(f"2025-03-0{day},K,50000" for day in range(4, 8))),
        actions=table(ACTIONS, "K,dividend,2025-03-05,1200,estimate,"),
    )
    ilim("fund", "publish", "F", "--through", "2025-03-06")
    load(office, final=table(ACTIONS, f"K,dividend,2025-03-05,700,final,{disclosed_on}"))
    assert [each["nav_per_share"] for each in nav(ilim)[1:]] == ["1012.00", "1012.00", "1007.00"]
    assert [e["date"] for e in ilim("fund", "errors", "F", *THROUGH, "--json").json] == errors


def test_the_principal_exchange_counts_in_another_currency_too(office, ilim):
    instruments = "code,name,asset_class,currency,underlying"
    launch(
        *(office, "USD", "ucits", 1_000_000, 100),
        instruments=table(instruments, "P,P,listed_stock,USD,", "S,S,listed_stock,EUR,P"),
        fx=table("date,currency,rate", "2025-03-04,USD,1400", "2025-03-04,EUR,1540"),
        trades=table(TRADES, "F,2025-03-05,buy,S,1000,100"),
        prices=table(PRICES, "2025-03-05,S,90", "2025-03-05,P,110"),
    )
    last = nav(ilim, "2025-03-05")[-1]  # 890,000 + 1,000 × 110
    assert (last["nav_per_share"], "rate for EUR is from" in last["warnings"]) == ("100.00", True)


def test_only_a_fund_in_another_currency_takes_cents(office, ilim):
    def interest(own):
        return table("contract_id,date,kind,amount", f"{own},2025-03-05,interest,1234.56")

    launch(office, "USD", "ucits", 1_000_000, 100, trades=interest("F"), contracts=contracts())
    assert nav(ilim, "2025-03-05")[-1]["net_assets"] == "1001234.56"
    assert "whole number" in str(refusal(office, trades=interest("A")))
    assert len(stored(office, "trades")) == 1


@pytest.fixture
def in_cash(office):
    """36,500,000 won, whose management fee is 1,000 a day at first, and its depositary's 100."""
    interest = table("contract_id,date,kind,amount", "F,2025-03-06,interest,500000")
    launch(office, amount=36_500_000, rates="1%,0.1%", trades=interest)
    return office


def test_a_years_accounts_open_where_the_last_closed_and_end_at_the_price(in_cash, ilim):
    def accounts(through):
        rows = ilim("fund", "accounts", "F", "--through", through, "--json").json
        return {row["item"]: Fraction(row["amount"]) for row in rows}

    year, half = accounts("2025-08-31"), accounts("2026-02-28")
    assert (year["opening"], year["issued"], year["result"]) == (0, 36_500_000, 500_000)
    assert year["closing"] == 37_000_000 + year["management"] + year["depositary"]
    assert (half["opening"], "issued" in half) == (year["closing"], False)
    assert year["nav_per_share"] == Fraction(nav(ilim, "2025-08-31")[-1]["nav_per_share"])
    assert year["nav_per_share"] == round(year["closing"] / 36_500, 2)


def test_a_fee_invoice_shows_its_period_its_working_and_each_payee(in_cash, ilim, tmp_path):
    ilim("fund", "publish", "F", "--through", "2025-06-30")
    for month in ("03", "06"):
        out = tmp_path / f"{month}.pdf"
        ilim("fund", "bill", "F", "--month", f"2025-{month}", "--out", out, "--lang", "en")
    expected = ("2025-04-01", "2025-06-30", "1% 91", "0.1% 91", "The manager", "The depositary")
    assert lacking(text_of(out.read_bytes()), *expected) == []
    assert "correction" not in text_of(out.read_bytes())


def test_compensation_leaves_the_fund_and_settles_what_was_owed(office, ilim):
    """A close of 60,000 should have been 50,000, so g paid 1,100 for shares worth 1,000."""
    closes = [f"2025-03-0{day},K,50000" for day in (4, 6, 7)]
    bought = table(TRADES, "F,2025-03-04,buy,K,1000,50000")
    launch(office, trades=bought, prices=table(PRICES, *closes, "2025-03-05,K,60000"))
    order = "F,A,g,2025-03-05,subscribe,1100000"
    load(office, more=table("fund_id,class_id,holder_id,date,kind,amount", order))
    ilim("fund", "publish", "F", "--through", "2025-03-05")
    load(office, right=table(PRICES, "2025-03-05,K,50000"))
    assert ilim("fund", "owed", "F", *THROUGH, "--json").json[0]["owed"] == "100000"
    paid = "F,2025-03-06,compensate,A,g,100000"
    load(office, paid=table("fund_id,date,action,class_id,target,amount", paid))
    assert ilim("fund", "owed", "F", *THROUGH, "--json").json == []
    assert nav(ilim)[-1]["nav_per_share"] == "1000.00"


def test_the_trustees_list_and_a_wind_up(office, ilim):
    launch(
        office,
        rulebook="2019",
        trades=table(TRADES, "F,2025-03-04,buy,K,1000,50000"),
        prices=table(PRICES, *(f"2025-03-0{day},K,5{day}000" for day in range(4, 8))),
        claims=table(
            "contract_id,date,claim,amount,due_date", "F,2025-03-05,receivable,1003000,2025-04-06"
        ),
        yields=table("date,series,annual_rate", "2025-03-07,CD91,3.65%"),
    )
    held = ilim("fund", "holdings", "F", *THROUGH, "--json").json
    assert [(each["price"], each["value"]) for each in held] == [
        ("57000", "57000000.00"),
        (None, "50000000.00"),
    ]
    (moved,) = ilim("wind-up", "F", "--on", "2025-03-07", "--json").json
    assert moved["price"] == 1_000_000  # 1,003,000 ÷ (1 + 3.65% × 30 ÷ 365)
