"""The demo's fund: two classes, a few holders, and a portfolio too narrow for its limits."""

from pathlib import Path

from billing.core.period import DAY, Period
from billing.demo.book import MILLION, Tables
from billing.demo.market import STOCKS, DemoMarket
from billing.language import Language
from billing.services.base.office import Office
from billing.services.funds import papers, publishing
from billing.services.letters.topics import Span

FUND, HOLDER = "F01", "가상수익자2"
_LAUNCHED, _REDEEMED = 100, 20
_HELD = {"Z00006": 280, "Z00007": 200, "Z00008": 450}  # Millions of won.


def add_fund(tables: Tables, market: DemoMarket) -> None:
    launch, own = market.day(_LAUNCHED), {"fund_id": FUND}
    tables["funds"].append(
        own | {"name": "예시 국내주식 펀드", "base_currency": "KRW", "rulebook": "2019"}
    )
    usual = {
        "currency": "KRW",
        "launch_date": launch,
        "launch_price": 1000,
        "depositary_rate": "0.03%",
    }
    classes = {
        "A": {"management_rate": "0.7%", "distribution_rate": "0.5%", "sales_charge_rate": "1%"},
        "C": {
            "management_rate": "0.7%",
            "distribution_rate": "1%",
            "deferred_charges": "0: 1%; 12: 0%",
        },
    }
    tables["classes"] += (
        {**own, "class_id": name, **usual, **terms} for name, terms in classes.items()
    )
    orders = (
        (_LAUNCHED, "A", "가상수익자1", "subscribe", 2_020),
        (_LAUNCHED, "C", HOLDER, "subscribe", 1_000),
        (60, "C", "가상수익자3", "subscribe", 150),
        (_REDEEMED, "C", HOLDER, "redeem", 100),
    )
    tables["orders"] += (
        {
            **own,
            "class_id": name,
            "holder_id": who,
            "date": market.day(ago),
            "kind": kind,
            "amount": n * MILLION,
        }
        for ago, name, who, kind, n in orders
    )
    for code, millions in _HELD.items():
        price = market.closes[code][launch]
        trade = {
            "kind": "buy",
            "code": code,
            "quantity": millions * MILLION // price,
            "price": price,
        }
        tables["trades"].append({"contract_id": FUND, "date": launch, **trade})
        issuer = {"issuer": STOCKS[code][0], "issuer_type": "company", "in_issue": 50 * MILLION}
        tables["issuers"].append({"code": code, **issuer})


def write_papers(office: Office, market: DemoMarket, language: Language) -> Path:
    folder, month = office.home / "fund", Span.month_of(office.today.replace(day=1) - DAY)
    folder.mkdir()
    publishing.publish(office, FUND, office.today)
    if invoice := publishing.bill_fees(office, FUND, month, language):
        (folder / f"{invoice.label}.pdf").write_bytes(publishing.invoice_pdf(office, invoice))
    since = Period(market.day(_LAUNCHED), office.today + DAY)
    (folder / "statement.pdf").write_bytes(
        papers.holder_statement(office, FUND, HOLDER, since, language)
    )
    (folder / "note.pdf").write_bytes(
        papers.contract_note(office, FUND, HOLDER, market.day(_REDEEMED), language)
    )
    return folder
