"""Two accounts under a rulebook, with a bond, a foreign stock and assets for the committee."""

from typing import Any

from billing.core.period import add_months
from billing.demo.book import MILLION, Tables
from billing.demo.market import DemoMarket

MATURED, RUNNING = "D31", "D32"
BOND, FOREIGN, LINKED, UNPRICED = "ZB0001", "ZXMPL", "ZE0001", "ZE0002"
_AGENCIES = {"가상채권평가": 0, "예시자산평가": 4}


def add_mixed_accounts(tables: Tables, market: DemoMarket) -> None:
    tables["instruments"] += [
        {"code": BOND, "name": "가상전자 제12회 회사채", "asset_class": "bond"},
        {"code": FOREIGN, "name": "Made-up Inc.", "currency": "USD"},
        {"code": LINKED, "name": "예시증권 ELS 7호", "asset_class": "linked_security"},
        {"code": UNPRICED, "name": "예시증권 ELS 9호", "asset_class": "linked_security"},
    ]
    for step, day in enumerate(market.open_days):
        tables["prices"].append({"date": day, "code": FOREIGN, "close": f"{100 + step // 7}.25"})
        tables["fx"].append({"date": day, "currency": "USD", "rate": f"{1340 + step % 45}.5"})
        tables["quotes"] += (
            {"date": day, "code": BOND, "source": agency, "price": 9_600 + step + gap}
            for agency, gap in _AGENCIES.items()
        )
    tables["resolutions"].append(
        {
            **{"code": LINKED, "first_day": market.day(400), "last_day": market.day(-30)},
            **{"fair_price": 10_450, "resolved_on": market.day(400), "minutes": "서면-1"},
            "grounds": "발행회사와 평가회사가 제시한 가격의 평균",
        }
    )
    _add_account(tables, market, MATURED, started=370)
    _add_account(tables, market, RUNNING, started=140)
    purchase = {"kind": "buy", "code": UNPRICED, "quantity": 2_000, "price": 10_000}
    tables["trades"].append({"contract_id": RUNNING, "date": market.day(3), **purchase})


def _add_account(tables: Tables, market: DemoMarket, own: str, started: int) -> None:
    start = market.day(started)
    step = market.open_days.index(start)
    tables["contracts"].append(
        {
            **{"contract_id": own, "client_name": f"가상고객 {own[1:]}", "manager": "가상 담당 1"},
            **{"start_date": start, "maturity_date": add_months(start, 12)},
            **{"initial_amount": 1_000 * MILLION, "client_type": "professional"},
            **{"custodian": "예시증권", "account_number": f"000-00-0000{own[1:]}"},
            **{"rulebook": "2017", "terms_reason": "채권과 해외주식을 함께 담는 계좌"},
        }
    )
    purchases: tuple[tuple[Any, ...], ...] = (
        (BOND, 400 * MILLION, 9_602 + step),
        (FOREIGN, 2_000, f"{100 + step // 7}.25"),
        (LINKED, 10_000, 10_000),
    )
    tables["trades"] += (
        {"contract_id": own, "date": start, "kind": "buy", "code": code, "quantity": n, "price": p}
        for code, n, p in purchases
    )
