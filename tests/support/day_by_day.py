"""The fee rules worked out the slow way, a day at a time. It shares no code with the engine."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from itertools import groupby
from math import ceil, floor

DAY = timedelta(days=1)


@dataclass
class DayByDay:
    """`terms` is read for its plain values only. `flows` are (date, amount)."""

    terms: object
    start: date
    maturity: date
    initial: int
    flows: list
    end: date
    reason: str
    value_on: object
    realised: int = 0

    def lines(self):
        """{(kind, date): (amount, VAT)} over the contract's life."""
        if self.reason == "cooling_off" and self.end < self.maturity:
            return {}
        totals = Counter()
        for kind, day, amount in [*self.base_fees(), *self.closing_fees()]:
            totals[kind, day] += amount
        vat = Fraction(1, 10) if self.terms.service == "advisory" else 0
        return {key: (amount, int(amount * vat)) for key, amount in totals.items() if amount}

    def days_to(self, end):
        count = (end - self.start).days + (self.terms.day_count == "both_ends")
        return [self.start + n * DAY for n in range(count)]

    def contract_amount(self, day):
        return self.initial + sum(amount for when, amount in self.flows if when <= day)

    def charge(self, exact):
        return floor(exact / self.terms.rounding_unit) * self.terms.rounding_unit

    def refund(self, exact):
        return ceil(exact / self.terms.rounding_unit) * self.terms.rounding_unit

    def fee_for(self, amount, days):
        return Fraction(amount * days, 365) * self.terms.base_rate

    def closing_fees(self):
        terms, days = self.terms, self.days_to(self.end)
        daily_sum = sum(max(0, self.contract_amount(day)) for day in days)
        average = Fraction(daily_sum, len(days) or 1)
        gain = self.value_on(self.end) - self.contract_amount(self.end)
        profit = self.realised if terms.product == "ipo" else gain
        excess = profit - average * terms.hurdle_rate * len(days) / 365

        limits = []
        if terms.client_type == "retail":
            limits.append(max(0, gain) / Fraction("1.1" if terms.service == "advisory" else 1))
        if terms.performance_cap_rate is not None:
            limits.append(average * terms.performance_cap_rate)
        fee = self.charge(min([max(0, excess) * terms.performance_rate, *limits]))
        if self.end == self.maturity or self.reason not in ("early", "rescission"):
            return [("performance_fee", self.end, fee)]
        billed = 0 if terms.termination_mode == "instead" else fee
        leaving = min([fee * terms.termination_rate, *(limit - billed for limit in limits)])
        return [
            ("performance_fee", self.end, billed),
            ("termination_fee", self.end, self.charge(leaving)),
        ]

    def base_fees(self):
        counted = set(self.days_to(self.end))
        for _, days in groupby(self.days_to(self.maturity), key=self.cycle_of):
            cycle = list(days)
            if not (elapsed := [day for day in cycle if day in counted]):
                continue
            if self.terms.base_timing == "advance":
                yield from self.in_advance(cycle, elapsed)
            else:
                due = cycle[-1] if cycle[-1] + DAY in counted else self.end
                yield from self.in_arrears(elapsed, due)

    def cycle_of(self, day):
        months = {"month": 1, "quarter": 3}.get(self.terms.base_cycle)
        return months and (day.year, (day.month - 1) // months)

    def in_advance(self, cycle, elapsed):
        gains = 0
        if self.terms.base_basis == "net_assets" and cycle[0] != self.start:
            gains = self.value_on(cycle[0] - DAY) - self.contract_amount(cycle[0] - DAY)
        paid = yesterday = 0
        for passed, day in enumerate(elapsed):
            today = max(0, self.contract_amount(day) + gains)
            if today > yesterday:
                fee = self.charge(self.fee_for(today - yesterday, len(cycle) - passed))
                paid += fee
                yield "base_fee", day, fee
            elif today < yesterday:
                back = min(paid, self.refund(self.fee_for(yesterday - today, len(cycle) - passed)))
                paid -= back
                yield "base_refund", day, -back
            yesterday = today
        unused = self.fee_for(yesterday, len(cycle) - len(elapsed))
        yield "base_refund", self.end, -min(paid, self.refund(unused))

    def in_arrears(self, elapsed, due):
        if self.terms.base_basis == "net_assets":
            daily_sum = sum(max(0, self.value_on(day)) for day in elapsed)
            yield "base_fee", due, self.charge(self.fee_for(daily_sum, 1))
            return
        money, charged, daily_sum = {}, 0, 0  # What is left of each day's money, oldest first.
        for day in elapsed:
            today = max(0, self.contract_amount(day))
            daily_sum += today
            if (leaving := sum(money.values()) - today) < 0:
                money[day] = -leaving
            for came_in in money:
                if (part := min(money[came_in], leaving)) > 0:
                    money[came_in] -= part
                    leaving -= part
                    fee = self.charge(self.fee_for(part, (day - came_in).days))
                    charged += fee
                    yield "base_fee", day, fee
        yield "base_fee", due, self.charge(self.fee_for(daily_sum, 1)) - charged
