"""The contract amount (계약금액) over time, Annex 1가 and 1나.

The fee-bearing amount is the contract amount, or zero while that is negative. A stretch is a
run of days at one fee-bearing amount, so sums go by stretches and never by days.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from itertools import accumulate, pairwise

from msgspec import Struct
from msgspec.structs import replace

from billing.core.money import Exact, Won
from billing.core.period import Period
from billing.core.text import Text, Value
from billing.core.working import Table, Working
from billing.fees.case import Case, Stretch
from billing.valuation.result import Valuation


class Amounts(Struct, frozen=True):
    """Contract amounts: `levels[n]` holds from `dates[n]`.

    Decreases paid the `settled` shares with `settled_fees`, VAT included. They took out
    `gains_withdrawn` more than the contract amount fell by. One that paid no fee also took its
    share of the base fees debited, which no bill allowed for: `debits_withdrawn`.
    """

    dates: tuple[date, ...]
    levels: tuple[Won, ...]
    settled: tuple[tuple[date, Fraction], ...] = ()
    settled_fees: Won = 0
    gains_withdrawn: Won = 0
    debits_withdrawn: tuple[tuple[date, Won], ...] = ()

    @classmethod
    def of(cls, start: date, opening: Won, flows: Mapping[date, Won]) -> "Amounts":
        later = sorted([day for day in flows if day > start])
        levels = accumulate(map(flows.__getitem__, later), initial=opening + flows.get(start, 0))
        return cls((start, *later), tuple(levels))

    def then(self, day: date, level: Won) -> "Amounts":
        return replace(self, dates=(*self.dates, day), levels=(*self.levels, level))

    def on(self, day: date) -> Won:
        """The contract amount, that day's flows included."""
        known = bisect_right(self.dates, day)
        return self.levels[known - 1] if known else 0

    def stretches(self, period: Period) -> list[Stretch]:
        days, levels = self._steps(period)
        return list(map(Stretch, map(Period, days, days[1:]), levels))

    def daily_sum(self, period: Period) -> Won:
        days, levels = self._steps(period)
        return sum([level * (days[n + 1] - days[n]).days for n, level in enumerate(levels)])

    def _steps(self, period: Period) -> tuple[tuple[date, ...], list[Won]]:
        """The period's ends and changes, and the amount between them. A negative one is zero."""
        start, stop = period.start, period.stop
        inside = slice(bisect_right(self.dates, start), bisect_left(self.dates, stop))
        levels = (self.on(start), *self.levels[inside]) if start < stop else ()
        return (start, *self.dates[inside], stop), [each if each > 0 else 0 for each in levels]

    def unsettled_sum(self, period: Period) -> Exact:
        """The daily sum, less the shares of it that decreases have settled."""
        total: Exact = 0
        start = period.start
        for day, share in self.settled:
            total = (total + self.daily_sum(Period(start, day))) * (1 - share)
            start = day
        return total + self.daily_sum(Period(start, period.stop))

    def base_fees_in(self, valuation: Valuation) -> Won:
        """What fee debits still take off the profit. Refunds can make it negative."""
        gone = (part for day, part in self.debits_withdrawn if day < valuation.day)
        return valuation.base_fees - sum(gone)

    def refunds_in(self, valuation: Valuation) -> Won:
        """Fees refunded beyond those debited, which are no profit."""
        return max(0, -self.base_fees_in(valuation))

    def unsettled_sums(self, through: date) -> list[tuple[date, Exact]]:
        """The opening amount and each flow. A settled decrease shrinks those before it instead."""
        sums: list[tuple[date, Exact]] = []
        shares = dict(self.settled)
        for day, (before, after) in zip(self.dates, pairwise((0, *self.levels)), strict=True):
            if day in shares and day <= through:
                sums = [(since, each * (1 - shares[day])) for since, each in sums]
            elif day <= through:
                sums.append((day, after - before))
        return sums

    @property
    def unsettled_share(self) -> Exact:
        left: Exact = 1
        for _, share in self.settled:
            left *= 1 - share
        return left

    def working(self, period: Period) -> Working:
        stretches = self.stretches(period)
        if not stretches:
            return Working()
        negative = any(self.on(run.period.start) < 0 for run in stretches if not run.amount)
        note = Text("A day on which the contract amount is negative counts as zero.")
        table = day_table(Text("Days at each contract amount"), stretches)
        return Working(tables=(table,), notes=(note,) if negative else ())


def net_flows(case: Case, through: date) -> dict[date, Won]:
    """The term's flows up to `through`, inclusive, netted by day."""
    by_day: dict[date, Won] = defaultdict(int)
    last = min(through, case.ending.date)
    for day, amount in case.account.flows_between(
        case.account.earlier_terms_end, last, case.market
    ):
        by_day[day] += amount
    return {day: amount for day, amount in by_day.items() if amount}


def day_table(title: Text, stretches: Iterable[Stretch]) -> Table:
    rows: list[tuple[Value, ...]] = []
    days = total = 0
    for stretch in stretches:
        run, amount, length = stretch.period, stretch.amount, stretch.period.days
        rows.append((run.start, run.last, length, amount, amount * length))
        days, total = days + length, total + amount * length
    headers = (Text("From"), Text("To"), Text("Days"), Text("Amount (won)"), Text("Amount × days"))
    return Table(title, headers, [*rows, (Text("Total"), "", days, "", total)])
