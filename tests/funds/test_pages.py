"""A fund from its files to its papers, by command, page and API."""

import pytest

from billing.core.errors import Refused
from billing.services.facts.withdrawals import withdraw_import
from billing.services.funds.publishing import publish
from billing.services.operations.history_log import verify_home
from tests.letters.reading import lacking, text_of
from tests.support.api import Program
from tests.support.browser import assert_accessible, sign_in
from tests.support.entry_form import opened
from tests.support.office import PRICES, TRADES, VALUES, contracts, day, load, refusal, table
from tests.support.web import words

pytestmark = pytest.mark.both_databases

CLASSES = "fund_id,class_id,currency,launch_date,launch_price,management_rate"
ORDERS = "fund_id,class_id,holder_id,date,kind,amount,shares"
EVENTS = "fund_id,date,action,class_id,target,notice_date"


@pytest.fixture
def fund(office):
    """1,000,000 euros at 100 on Thursday 2025-02-27. It gains 1% on Friday, when G buys in."""
    return load(
        office,
        classes=table(CLASSES, "F,A,EUR,2025-02-27,100,3.65%", "F,B,EUR,2025-02-27,10,0%"),
        orders=table(
            ORDERS, "F,A,H,2025-02-27,subscribe,1000000,", "F,A,G,2025-02-28,subscribe,10099,"
        ),
        values=table(VALUES, "F,2025-02-28,1010000.00"),
    )


def test_nav_gives_each_class_and_day_and_names_the_value_that_is_missing(fund, ilim):
    done = ilim("fund", "nav", "F", "--through", "2025-03-03", "--json", "--lang", "en")
    *prices, blocked = done.json
    # 1,010,000 less a day's fee of 100, over 10,000 shares
    assert [
        (p["date"], p["nav_per_share"], p["shares"]) for p in prices if p["class_id"] == "A"
    ] == [
        ("2025-02-27", "100.00", "10000.000"),
        ("2025-02-28", "100.99", "10100.000"),
    ]
    assert (done.status, blocked["blocked"]) == (
        1,
        ["F has no reported value for 2025-03-03. Enter it."],
    )


def test_rows_that_do_not_fit_the_fund_are_refused_where_they_are(office, fund):
    orders = table(ORDERS, "F,A,H,2025-03-03,redeem,,1", "F,Z,H,2025-03-03,redeem,,1")
    assert [(p.row, p.column, p.found) for p in refusal(office, orders=orders)] == [
        (3, "class_id", "Z")
    ]
    hasty = table(EVENTS, "F,2025-04-01,merge,A,B,2025-03-03")
    assert "told by 2025-03-02" in str(*refusal(office, events=hasty))
    assert [p.column for p in refusal(office, contracts=contracts("F"))] == ["contract_id"]
    cents = {"contracts": contracts(), "values": table(VALUES, "A,2025-03-03,1.5")}
    assert [(p.row, p.column) for p in refusal(office, **cents)] == [(2, "value")]


def test_nobody_deals_or_stops_dealing_at_a_published_price(office, fund):
    publish(office, "F", day("2025-02-28"))
    assert "published through" in str(
        *refusal(office, late=table(ORDERS, "F,A,H,2025-02-28,redeem,,1"))
    )
    with pytest.raises(Refused, match="published through"):
        withdraw_import(office, fund.entry, "실수")
    assert load(office, next_day=table(ORDERS, "F,A,H,2025-03-03,redeem,,1")).entry


def test_a_published_price_changes_only_with_a_reason_and_fees_follow(office, fund, person):
    approver, through = person("approver"), "?through=2025-02-28"
    assert "먼저 그달의 기준가" in words(approver.submit("/funds/F/fees", month="2025-02"))
    approver.submit("/funds/F/nav", through="2025-02-28")
    approver.submit("/funds/F/fees", month="2025-02")
    invoice = approver.get("/funds/F/invoices/1.pdf").content
    assert not lacking(text_of(invoice), "FEE-000001", "A 운용보수 1,000,000.00 3.65% 1 100.00")
    assert "FEE-000002" not in words(approver.submit("/funds/F/fees", month="2025-02"))

    load(office, values=table(VALUES, "F,2025-02-28,1005000"))
    assert "100.99 10,100.000 1,014,999.00 정정 필요" in words(
        approver.get(f"/funds/F/nav{through}")
    )
    assert "100.99 100.49 -0.4951 정정 후 재공고" in words(
        approver.get(f"/funds/F/errors{through}")
    )
    assert "G A 50.00" in words(approver.get(f"/funds/F/owed{through}"))
    assert approver.submit("/funds/F/nav", through="2025-02-28").status_code == 422
    approver.submit("/funds/F/nav", through="2025-02-28", reason="자산총액 오기")
    assert "100.49 10,100.000 1,014,999.00 정정 공고" in words(
        approver.get(f"/funds/F/nav{through}")
    )
    assert approver.get("/funds/F/invoices/1.pdf").content == invoice
    assert verify_home(office).faults == []


def test_an_order_by_form_reaches_the_register_the_note_and_the_statement(fund, person):
    approver = person("approver")
    order = {
        "class_id": "A",
        "holder_id": "H",
        "date": "2025-02-28",
        "kind": "redeem",
        "shares": "10.5",
    }
    assert (
        opened(approver, "/market/new/orders?fund_id=F")
        .preview(**order)
        .confirm()
        .response.status_code
        == 303
    )
    assert "H A 9,989.500 1,008,839.61" in words(
        approver.get("/funds/F/holders?through=2025-02-28")
    )
    note, statement = (
        text_of(approver.get(f"/funds/F/holders/H/{paper}.pdf?through=2025-02-28").content)
        for paper in ("note", "statement")
    )
    # 10.5 × 100.99 = 1,060.395, rounded down
    assert not lacking(note, "1,060.39 EUR", "결제 기한 2025-03-06", "잠정 자료")
    assert not lacking(statement, "A 0.000 9,989.500 2025-02-28 100.99", "환매 A -10.500")
    assert "2025-02-28" in words(approver.get("/market/tables/orders"))
    assert opened(approver, "/rows/classes/1").values["management_rate"] == "3.65%"


def test_holdings_are_valued_and_checked_and_so_is_a_proposed_trade(office, ilim):
    load(
        office,
        classes=table(CLASSES, "K,A,KRW,2025-03-04,1000,0%"),
        orders=table(ORDERS, "K,A,H,2025-03-04,subscribe,1000000,"),
        trades=table(TRADES, "K,2025-03-04,buy,000001,90,1000,"),
        prices=table(
            PRICES, "2025-03-04,000001,1000", "2025-03-05,000001,1100", "2025-03-06,000001,1200"
        ),
        issuers=table("code,issuer,issuer_type,in_issue", "000001,가상전자,company,1000000"),
    )

    def issuer_limit(*command):
        found = ilim("fund", *command, "--json").json
        return [
            (each["status"], each["measured"]) for each in found if each["limit"] == "one_issuer"
        ]

    # 99,000 of 1,009,000, then 108,000 of 1,018,000
    assert issuer_limit("limits", "K", "--through", "2025-03-05") == [("passed", "9.81")]
    assert issuer_limit("limits", "K", "--through", "2025-03-06") == [
        ("breached_by_market", "10.61")
    ]
    proposed = ("check", "K", "buy", "000001", "2", "1100", "--through", "2025-03-05")
    assert issuer_limit(*proposed) == [("breached_by_trade", "10.03")]


def test_a_reported_total_passes_no_limit(fund, ilim):
    found = ilim("fund", "limits", "F", "--through", "2025-02-28", "--json").json
    assert {each["status"] for each in found} == {"not_checked"}


def test_a_firm_sees_funds_only_once_it_has_one(office, person):
    admin = person("admin")
    assert 'href="/funds"' not in admin.get("/").text
    load(office, classes=table(CLASSES, "F,A,EUR,2025-02-27,100,1%"))
    assert 'href="/funds"' in admin.get("/").text


def test_the_api_lists_funds_and_their_prices(fund, app, office, staff):
    program = Program(app, "compliance")
    assert program.read("/funds")["items"][0]["classes"] == ["A", "B"]
    prices = program.read("/funds/F/nav", through="2025-02-28")["items"]
    assert prices[2]["nav_per_share"] == "100.99"


def test_the_pages_are_accessible_on_a_phone(fund, staff, page):
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, "admin")
    for path in ("/funds", "/funds/F/nav", "/funds/F/limits"):
        page.goto(path)
        assert_accessible(page)
