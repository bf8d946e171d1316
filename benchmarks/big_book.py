"""Generates a large, seeded book: 4 flows and 50 trades a contract, and a year of closes."""

import csv
import random
from contextlib import ExitStack
from datetime import date
from pathlib import Path

from billing.core.calendar import Calendar
from billing.core.period import Period

THROUGH = date(2024, 12, 30)
STOCKS, FLOWS_EACH, TRADES_EACH = 200, 4, 50
HEADERS = {
    "prices": "date code close",
    "contracts": "contract_id client_name start_date maturity_date initial_amount hurdle_rate "
    "performance_rate base_rate base_timing",
    "flows": "contract_id date amount",
    "trades": "contract_id date kind code quantity price commission tax",
}


def write_book(folder: Path, contracts: int) -> None:
    """Every contract starts early in 2024 and matures on THROUGH, so each owes every fee."""
    dice, calendar = random.Random(1), Calendar()
    year = Period(date(2024, 1, 1), date(2025, 1, 1))
    days = [day for day in year.each_day() if calendar.is_open(day)]
    closes = {f"{100_000 + n * 10}": _walk(dice, days) for n in range(STOCKS)}
    with ExitStack() as files:
        out = {}
        for name, header in HEADERS.items():
            file = files.enter_context(
                (folder / f"{name}.csv").open("w", encoding="utf-8", newline="")
            )
            out[name] = csv.writer(file)
            out[name].writerow(header.split())
        out["prices"].writerows((day, code, closes[code][day]) for day in days for code in closes)
        for number in range(contracts):
            own, start = f"B{number:06}", dice.randrange(20)
            amount, running = dice.randrange(200, 2000) * 1_000_000, days[start + 1 : -1]
            terms = ("5%", "20%", "1%", dice.choice(("advance", "arrears")))
            out["contracts"].writerow(
                (own, f"가상고객 {number}", days[start], THROUGH, amount, *terms)
            )
            for day in sorted(dice.sample(running, FLOWS_EACH)):
                out["flows"].writerow(
                    (own, day, dice.choice((-1, 1, 2)) * dice.randrange(1, amount // 20))
                )
            out["trades"].writerows((own, *row) for row in _trades(dice, running, closes, amount))


def _walk(dice, days):
    close, closes = dice.randrange(5_000, 300_000), {}
    for day in days:
        close = closes[day] = close * (10_000 + dice.randint(-150, 170)) // 10_000
    return closes


def _trades(dice, days, closes, amount):
    held = dict.fromkeys(dice.sample(list(closes), 10), 0)
    for day in sorted(dice.choices(days, k=TRADES_EACH)):
        code = dice.choice(list(held))
        price, selling = closes[code][day], held[code] and dice.random() < 0.35
        quantity = dice.randint(1, held[code]) if selling else amount // 45 // price + 1
        held[code] += -quantity if selling else quantity
        costs = (
            quantity * price * 15 // 100_000,
            quantity * price * 18 // 10_000 if selling else 0,
        )
        yield day, "sell" if selling else "buy", code, quantity, price, *costs
