"""Invented stocks and an invented index, with seeded prices."""

import random
from datetime import date, timedelta

from billing.core.calendar import Calendar
from billing.core.period import Period

INDEX = "DEMO200"
PAYER, SPLITTER, BONUS_GIVER, RIGHTS_GIVER, HALTED = (f"Z0000{n}" for n in range(1, 6))
STOCKS = {
    PAYER: ("가상전자", 68_000),
    SPLITTER: ("예시바이오", 410_000),
    BONUS_GIVER: ("견본게임즈", 36_000),
    RIGHTS_GIVER: ("모의배터리", 172_000),
    HALTED: ("상상해운", 8_400),
    "Z00006": ("허구금융지주", 54_000),
    "Z00007": ("꿈속자동차", 215_000),
    "Z00008": ("없는식품", 97_000),
}
HISTORY_DAYS = 760


class DemoMarket:
    def __init__(self, today: date) -> None:
        self.today, self.calendar = today, Calendar()
        days = Period(self.day(HISTORY_DAYS), today + timedelta(days=1)).each_day()
        self.open_days = [day for day in days if self.calendar.is_open(day)]
        self.halted_from = self.day(50)
        self.actions = [
            (PAYER, "dividend", self.day(300), 1_100, "", "final", ""),
            (PAYER, "dividend", self.day(70), 1_200, "", "estimate", ""),
            (SPLITTER, "split", self.day(150), "", 5, "final", ""),
            (BONUS_GIVER, "bonus", self.day(120), "", 1, "final", ""),
            (RIGHTS_GIVER, "rights", self.day(25), 150_000, "0.12", "final", self.day(-20)),
        ]
        self.closes = {code: self._walk(code, first) for code, (_, first) in STOCKS.items()}
        self.closes[INDEX] = self._walk(INDEX, 3_000)

    def day(self, days_ago: int) -> date:
        """The business day on or before so many days ago."""
        return self.calendar.on_or_before(self.today - timedelta(days=days_ago))

    def _walk(self, code: str, first: int) -> dict[date, int]:
        """A steady rise with noise round it, so the demo tells the same story on any day."""
        dice, closes = random.Random(code), {}
        divisors = {(SPLITTER, self.day(150)): 5, (BONUS_GIVER, self.day(120)): 2}
        trend, noise = first * 1000, 0
        rise = {INDEX: 3, HALTED: -9}.get(code, dice.randint(7, 11))
        for day in self.open_days:
            trend = trend * (10_000 + rise) // 10_000 // divisors.get((code, day), 1)
            noise = noise * 9 // 10 + dice.randint(-120, 120)
            if code != HALTED or day < self.halted_from:
                closes[day] = trend * (10_000 + noise) // 10_000 // 10_000 * 10
        return closes
