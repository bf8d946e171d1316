"""The made-up contracts: one of each kind of case, and some plain ones."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from billing.core.period import DAY, Period, add_months
from billing.demo import market as m
from billing.demo.market import DemoMarket

Tables = dict[str, list[dict[str, Any]]]

MILLION = 1_000_000
EXAMPLE, LATE_PAYER, UNREPORTED = "D01", "D03", "D04"
IN_ENGLISH, ACTIVE = "D27", "D20"
_MANAGERS = ("가상 담당 1", "가상 담당 2", "가상 담당 3")
_CUSTODIANS = ("예시증권", "견본투자증권")
_TIERS = "0: 1%; 500,000,000: 0.8%; 1,000,000,000: 0.6%"


class Plot(NamedTuple):
    """Times are days ago, and amounts millions of won. Each term runs for a year."""

    started: int
    amount: int
    terms: dict[str, str]
    flows: tuple[tuple[int, int], ...] = ()
    ended: tuple[int, str] | None = None
    stocks: tuple[str, ...] = ()


_REPORTED = {"valuation_source": "reported"}
_PLOTS = (
    Plot(290, 100, {}, ((200, 50), (110, -30)), (6, "early"), ("Z00006", "Z00007", "Z00008")),
    Plot(415, 500, {}, stocks=(m.PAYER, "Z00006")),
    Plot(130, 300, {"fees_paid_from": "client"}),
    Plot(368, 200, _REPORTED),
    Plot(375, 1_000, {"base_timing": "arrears", "base_rate": "1.5%"}, ((250, 200), (90, -350))),
    Plot(372, 400, {"service": "advisory", **_REPORTED}),
    Plot(371, 300, {"product": "ipo", **_REPORTED}),
    Plot(240, 250, {}, ended=(9, "firm")),
    Plot(200, 150, {"client_type": "professional"}, ended=(12, "rescission")),
    Plot(180, 120, {}, ended=(4, "unlawful")),
    Plot(36, 100, {"service": "advisory", **_REPORTED}, ended=(29, "cooling_off")),
    Plot(377, 2_000, {"hurdle_index": m.INDEX, "hurdle_rate": "2%", "client_type": "professional"}),
    Plot(374, 800, {"performance_rate": "30%", "performance_cap_rate": "2%"}),
    Plot(260, 700, {"base_tiers": _TIERS, "household": "가상 가족"}),
    Plot(100, 600, {"base_tiers": _TIERS, "household": "가상 가족"}),
    Plot(220, 30, {"minimum_fee": "500,000", "rounding_unit": "1000"}),
    Plot(320, 900, {"settle_on_decrease": "yes"}, ((14, -200),)),
    Plot(280, 350, {"termination_schedule": "0: 50%; 6: 30%; 9: 10%"}, ended=(3, "early")),
    Plot(160, 1_500, {"base_cycle": "month", "base_timing": "arrears", "base_basis": "net_assets"}),
    Plot(210, 450, {"base_cycle": "quarter"}, ((20, 100),)),
    Plot(340, 600, {}, stocks=(m.SPLITTER, m.BONUS_GIVER, m.RIGHTS_GIVER)),
    Plot(380, 200, {}, stocks=(m.HALTED, "Z00008")),
    Plot(373, 1_200, {"day_count": "both_ends"}),
    Plot(385, 500, {}),
    Plot(350, 180, {"auto_renew": "yes"}, ((11, 40),)),
    Plot(345, 260, {}, ((8, -60),)),
    Plot(75, 3_000, {"client_type": "professional", "base_rate": "0.7%"}),
    Plot(10, 150, {}),
)
# D16 is left without one, for compliance to find.
_REASONS = {
    "D03": "계좌 출금 대신 직접 납부를 요청",
    "D05": "법인 내규에 따른 후취 요청",
    "D12": "기관 고객의 지수 대비 평가 기준",
    "D13": "성과수수료 상한을 두는 대신 요율 상향",
    "D14": "가족 합산 10억 원 이상",
    "D15": "가족 합산 10억 원 이상",
    "D17": "정기 인출 예정으로 인출 시 정산을 요청",
    "D18": "장기 유지 약정에 따른 해지수수료 체감",
    "D19": "법인 월 결산에 맞춘 월별 후취",
    "D20": "분기별 분납 요청",
    "D23": "이관 전 계약의 일수 계산 유지",
    "D27": "30억 원 이상 대규모 계약",
}
RENEWED_BY = {"D24": "D29", "D22": "D30"}


def demo_tables(market: DemoMarket) -> Tables:
    tables: Tables = defaultdict(list)
    for number, plot in enumerate(_PLOTS, 1):
        _add_contract(tables, market, number, plot)
    for old, new in RENEWED_BY.items():
        _renew(tables, new, old)
    amendment = {"date": market.day(15), "base_rate": "0.8%", "reason": "장기 고객 요율 인하"}
    tables["amendments"].append({"contract_id": "D21", **amendment})
    waiver = {
        "fee": "base_fee",
        "amount": 300_000,
        "reason": "신규 계약 할인",
        "approver": "가상 본부장",
    }
    tables["waivers"].append({"contract_id": "D28", "date": market.day(10), **waiver})
    _add_market(tables, market)
    return tables


def final_dividend(market: DemoMarket) -> Tables:
    action = {"code": m.PAYER, "kind": "dividend", "ex_date": market.day(70), "amount": 950}
    return {"actions": [action | {"status": "final"}]}


def maturity_of(market: DemoMarket, contract_id: str) -> date:
    return add_months(market.day(_PLOTS[int(contract_id[1:]) - 1].started), 12)


def _add_contract(tables: Tables, market: DemoMarket, number: int, plot: Plot) -> None:
    own, start = {"contract_id": f"D{number:02}"}, market.day(plot.started)
    end = market.day(plot.ended[0]) if plot.ended else add_months(start, 12)
    tables["contracts"].append(
        own
        | {
            "client_name": f"가상고객 {number:02}",
            "start_date": start,
            "maturity_date": add_months(start, 12),
            "initial_amount": plot.amount * MILLION,
            "manager": _MANAGERS[number % len(_MANAGERS)],
            "custodian": _CUSTODIANS[number % len(_CUSTODIANS)],
            "account_number": f"000-00-{number:06}",
            "terms_reason": _REASONS.get(own["contract_id"], ""),
            **plot.terms,
        }
    )
    tables["clients"].append(own | _details(number, own["contract_id"] == IN_ENGLISH))
    if plot.terms.get("service") == "advisory" and not tables["tax_details"]:
        business = {"business_number": "000-00-00000", "representative": "가상 대표"}
        tables["tax_details"].append(own | business | {"business_type": "가상 업태"})
    if number % 8 == 0:
        share = {"base_payout_rate": "30%", "performance_payout_rate": "10%"}
        tables["payout_shares"].append(
            own | {"payee": "가상 권유인", "payee_role": "introducer"} | share
        )
    for days_ago, amount in plot.flows:
        tables["flows"].append(own | {"date": market.day(days_ago), "amount": amount * MILLION})
    if plot.ended:
        tables["terminations"].append(own | {"date": end, "reason": plot.ended[1]})
    if plot.terms.get("valuation_source") != "reported":
        tables["trades"] += [own | trade for trade in _trades(market, number, plot, start, end)]
    elif own["contract_id"] != UNREPORTED:
        reported = {}
        for month in Period(start, end + DAY).by_calendar(1):
            day = market.calendar.on_or_before(month.last)
            profit = plot.amount * MILLION * (month.last - start).days // 2_900
            value = {"value": plot.amount * MILLION + profit, "realised_profit": profit * 9 // 10}
            reported[day] = own | {"date": day, **value}
        tables["valuations"] += reported.values()


def _details(number: int, in_english: bool) -> dict[str, str]:
    by_mail = {
        "delivery": "email",
        "email": f"client{number}@example.com",
        "pdf_password": "demo1234",
    }
    return {
        "language": "en" if in_english else "ko",
        "postal_address": f"서울특별시 가상구 견본로 {number}",
        "strategy": "국내주식 집중형",
        "investor_profile": "적극투자형",
        "restrictions": "없음" if number % 7 else "담배·도박 업종 제외",
        **(by_mail if number % 3 == 0 else {}),
    }


def _trades(
    market: DemoMarket, number: int, plot: Plot, start: date, end: date
) -> list[dict[str, Any]]:
    """Invest most of what stays in the account, and take in the one dividend that was paid."""
    codes = plot.stocks or random.Random(number).sample(
        sorted(m.STOCKS.keys() - {m.PAYER, m.HALTED}), 4
    )
    stays = plot.amount + min(0, sum(amount for _, amount in plot.flows))
    trades: list[dict[str, Any]] = []
    for code in codes:
        price = market.closes[code][start]
        quantity = stays * MILLION * 9 // 10 // len(codes) // price
        buy = {"quantity": quantity, "price": price, "commission": quantity * price // 10_000}
        trades.append({"date": start, "kind": "buy", "code": code, **buy})
        if code == m.PAYER and start < market.day(300) < end:
            paid = {"date": market.day(300) + timedelta(days=45), "kind": "dividend", "code": code}
            trades.append(paid | {"amount": quantity * 1_100 - quantity * 1_100 * 154 // 1_000})
    if f"D{number:02}" == ACTIVE:
        trades += _rebalancing(market, codes)
    return trades


def _rebalancing(market: DemoMarket, codes: Sequence[str]) -> Iterator[dict[str, Any]]:
    """About 5,000,000 won moves from one stock to the next every twelve days."""
    for turn, days_ago in enumerate(range(190, 0, -12)):
        day = market.day(days_ago)
        for kind, place in (("sell", turn), ("buy", turn + 1)):
            code = codes[place % len(codes)]
            price = market.closes[code][day]
            quantity = 5 * MILLION // price
            costs = {"commission": quantity * price // 10_000}
            costs["tax"] = quantity * price * 20 // 10_000 if kind == "sell" else 0
            yield {
                "date": day,
                "kind": kind,
                "code": code,
                "quantity": quantity,
                "price": price,
            } | costs


def _renew(tables: Tables, new: str, old: str) -> None:
    before = next(row for row in tables["contracts"] if row["contract_id"] == old)
    start = before["maturity_date"]
    dates = {"start_date": start, "maturity_date": add_months(start, 12)}
    renewal = {
        "contract_id": new,
        "renews": old,
        "initial_amount": "",
        "loss_carry_forward": "forever",
        "terms_reason": "연장 고객의 손실 이월 약정",
    }
    tables["contracts"].append(before | dates | renewal)


def _add_market(tables: Tables, market: DemoMarket) -> None:
    tables["prices"] += [
        {"date": day, "code": code, "close": close}
        for code, closes in market.closes.items()
        for day, close in closes.items()
    ]
    names = ("code", "kind", "ex_date", "amount", "ratio", "status", "pay_date")
    tables["actions"] = [dict(zip(names, action, strict=True)) for action in market.actions]
    tables["instruments"] = [{"code": code, "name": name} for code, (name, _) in m.STOCKS.items()]
    halt = {"status": "halted", "status_date": market.halted_from}
    tables["instruments"].append({"code": m.HALTED, "name": m.STOCKS[m.HALTED][0], **halt})
