"""The base fee sheet: each cycle's runs of days, and what falls due for them."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from billing.core.lines import LineKind
from billing.core.period import DAY, DAYS_IN_YEAR, Period
from billing.core.text import Text
from billing.fees.agreed.excluded_assets import left_out, moved_in_kind
from billing.fees.base_fee.charges import cycles, opening_net_assets
from billing.fees.base_fee.tariff import Tariff
from billing.fees.terms.model import Basis, Proration, Timing
from billing.services.proof.days import DayTable
from billing.services.proof.inputs import Inputs
from billing.services.proof.sheets import Sheets, amount_input
from billing.services.proof.tariff import TariffColumns
from billing.valuation.value import value_each
from statements.live.formulas import (
    ZERO,
    Formula,
    Operand,
    added,
    larger,
    smaller,
    total,
    total_of_ratios,
)
from statements.live.pages import Look, Page, Row, Shape
from statements.live.rounding import Precise

# Up to this many pairs of an increase and a later decrease are listed even if no money links them.
_MOST_IDLE_PAIRS = 40


class Part(NamedTuple):
    """A rounded amount. Parts with one kind and date add up to a bill line."""

    kind: LineKind
    day: date
    amount: Formula


class _Run(NamedTuple):
    """Days in arrears. The last two are totals since the cycle began."""

    start: date
    first: Formula
    amount: Formula
    cost: Precise
    came_in: Formula
    went_out: Formula


class BaseFeeSheets:
    def __init__(self, sheets: Sheets, inputs: Inputs, days: DayTable, own: Tariff) -> None:
        self._sheets, self._inputs, self._days, self._own = sheets, inputs, days, own
        self._case, self._fractions = inputs.case, sheets.fractions
        self._tariff = TariffColumns(sheets, inputs, own)
        self._on_net_assets = inputs.case.terms.base_basis is Basis.NET_ASSETS
        self._excludes = bool(inputs.case.terms.excluded_assets)
        self._between = len(self._tariff.headers) + self._excludes  # Columns that a total skips.
        self.pages: list[Page] = []
        self.parts: list[Part] = []
        # With no fee to charge, the book need not hold the daily values that a rate would need.
        if own.is_free and self._on_net_assets:
            return
        in_advance = inputs.case.terms.base_timing is Timing.ADVANCE
        self._open(in_advance)
        for cycle in cycles(self._case):
            self._year = self._days_in_year(cycle)
            (self._in_advance if in_advance else self._in_arrears)(cycle)

    def refund_on(self, day: date) -> Formula:
        refunds = (p for p in self.parts if p.kind is LineKind.BASE_REFUND and p.day == day)
        return -added([part.amount for part in refunds])

    def _open(self, in_advance: bool) -> None:
        basis = self._case.terms.base_basis
        headers = [Text("From"), Text("Until (not counted)"), Text("Days"), basis.label]
        headers += [Text("Excluded assets")] * self._excludes
        headers += [Text("Fee-bearing amount"), *self._tariff.headers, Text("Before rounding")]
        if in_advance:
            headers.append(Text("Charged or refunded"))
            note = Text(
                "Each change in the yearly fee is charged or refunded for the days left in its "
                "cycle. A refund never passes what the cycle has charged."
            )
        else:
            if not self._on_net_assets:
                headers += [Text("Come in so far"), Text("Gone out so far")]
            headers.append(Text("Charged or refunded"))
            note = Text(
                "Each day costs its share of the yearly fee. A cycle is rounded once, and what its "
                "decreases were charged is taken off."
            )
        self._page = self._sheets.page(Text("Base fee"), (12, 14, 8, *[17] * (len(headers) - 3)))
        self._page.paragraph(note)
        self._page.header(*headers, repeated=True)
        self.pages.append(self._page)

    def _days_in_year(self, cycle: Period) -> Operand:
        """Under proration by cycle, it is worked out above the cycle's rows."""
        terms = self._case.terms
        if terms.proration is Proration.DAYS or not (months := terms.base_cycle.months):
            return DAYS_IN_YEAR
        year = Period(date(cycle.start.year, 1, 1), date(cycle.start.year + 1, 1, 1))
        row, _, days = self._row(next(p for p in year.by_calendar(months) if p.covers(cycle.start)))
        return row.text(Text("Days to the year"), look=Look.ASIDE).put(days * (12 // months))

    def _in_advance(self, cycle: Period) -> None:
        case, level, before = self._case, ZERO, Precise(ZERO)
        charged: list[Formula] = []
        for run in self._runs(cycle):
            row, _, remaining = self._row(Period(run.start, cycle.stop))
            flow = self._days.flows.get(run.start, ZERO)
            if not self._on_net_assets:
                level = row.put(self._days.amount_on(run.start))
            elif run.start == case.contract.start_date:
                level = row.put(self._inputs.opening + flow)
            elif run.start == cycle.start:
                level = amount_input(row, case.value_on(cycle.start - DAY).amount) + flow
            else:
                level = row.put(level + flow)
            if self._excludes:
                left = opening_net_assets(case, cycle)[1] if run.start == cycle.start else 0
                level -= amount_input(row, left + moved_in_kind(case, run.start))
            yearly = self._tariff.yearly(row, run.start, row.put(larger(0, level)))
            self._prepay(row, run.start, yearly - before, remaining, charged)
            before = yearly
        if case.counted.stop < cycle.stop:
            row, _, remaining = self._row(Period(case.counted.stop, cycle.stop))
            row.text(case.ending.reason, *[""] * self._between, look=Look.ASIDE)
            nothing = Precise(row.put(0, Shape.EXACT))
            self._prepay(row, case.ending.date, nothing - before, remaining, charged)

    def _prepay(
        self, row: Row, day: date, change: Precise, days: Formula, charged: list[Formula]
    ) -> None:
        exact = self._fractions.times(change, days, self._year).shown(row)
        amount = self._inputs.in_clients_favour(exact)
        cell = row.put(larger(amount, -total(charged)) if charged else amount, look=Look.RESULT)
        charged.append(cell)
        self.parts.append(Part(LineKind.BASE_FEE, day, larger(0, cell)))
        self.parts.append(Part(LineKind.BASE_REFUND, day, smaller(0, cell)))

    def _in_arrears(self, cycle: Period) -> None:
        case = self._case
        if self._on_net_assets:
            costs, already = self._daily_costs(cycle.before(case.counted.stop)), ZERO
        else:
            runs = self._runs_in_arrears(cycle)
            costs, already = [run.cost for run in runs], total(self._on_decreases(runs))
        due = case.ending.date if cycle.stop >= case.counted.stop else cycle.last
        row = self._page.row()
        row.put(due, look=Look.RESULT)
        row.text(Text("Cycle's fee"), *[""] * (3 + self._between), look=Look.RESULT)
        whole = self._fractions.total(costs, total([cost.plain for cost in costs])).shown(row)
        row.text(*[""] * (0 if self._on_net_assets else 2))
        amount = row.put(self._inputs.in_clients_favour(whole) - already, look=Look.RESULT)
        self.parts.append(Part(LineKind.BASE_FEE, due, amount))

    def _daily_costs(self, period: Period) -> list[Precise]:
        costs = []
        for day, own in value_each(
            self._case.account, self._case.market, period.each_day()
        ).items():
            row, _, days = self._row(Period(day, day + DAY))
            value = amount_input(row, own.amount)
            if self._excludes:
                value -= amount_input(row, left_out(self._case, own))
            amount = row.put(larger(0, value))
            costs.append(self._cost(row, day, amount, days))
        return costs

    def _runs_in_arrears(self, cycle: Period) -> list[_Run]:
        runs, held, came_in = [], ZERO, ZERO
        for run in self._runs(cycle):
            row, first, days = self._row(run)
            amount = row.put(larger(0, row.put(self._days.amount_on(run.start))))
            cost = self._cost(row, run.start, amount, days)
            came_in = row.put(came_in + larger(0, amount - held))
            runs.append(_Run(run.start, first, amount, cost, came_in, row.put(came_in - amount)))
            held = amount
        return runs

    def _cost(self, row: Row, day: date, amount: Formula, days: Formula) -> Precise:
        yearly = self._tariff.yearly(row, day, amount)
        return self._fractions.times(yearly, days, self._year).shown(row)

    def _on_decreases(self, runs: list[_Run]) -> list[Formula]:
        """The oldest money leaves first: a part is where the totals in and out overlap."""
        flows = [self._days.flows.get(run.start, ZERO).value for run in runs]
        entering = [n for n, flow in enumerate(flows) if flow > 0 or not n]
        pairs = [(j, i) for i, flow in enumerate(flows) if flow < 0 for j in entering if j < i]
        charged = []
        for j, i in pairs:
            earlier = larger(runs[j - 1].came_in if j else 0, runs[i - 1].went_out)
            part = larger(0, smaller(runs[j].came_in, runs[i].went_out) - earlier)
            if part.value or len(pairs) <= _MOST_IDLE_PAIRS:
                charged.append(self._leaving(part, runs[j:i], runs[i]))
        return charged

    def _leaving(self, size: Formula, stayed: list[_Run], left: _Run) -> Formula:
        fractions, row = self._fractions, self._decreases_page().row()
        came = row.put(stayed[0].first, Shape.DATE)
        days = row.put(row.put(left.first, Shape.DATE) - came)
        part = row.put(size)
        if (rate := self._tariff.one_rate) is not None:
            exact = fractions.times(fractions.at(Precise(part), rate), days, self._year)
        else:
            shares = [fractions.times(run.cost, part, larger(1, run.amount)) for run in stayed]
            a_won = total_of_ratios([r.cost.plain for r in stayed], [r.amount for r in stayed])
            exact = fractions.total(shares, part * a_won)
        amount = row.put(self._inputs.in_clients_favour(exact.shown(row)), look=Look.RESULT)
        self.parts.append(Part(LineKind.BASE_FEE, left.start, amount))
        return amount

    def _decreases_page(self) -> Page:
        if len(self.pages) == 1:
            page = self._sheets.page(Text("Base fee on the decrease"), (14, 14, 8, 22, 22, 22))
            page.paragraph(Text("The oldest money leaves first, and pays for the days it stayed."))
            page.header(
                *(Text("Came in on"), Text("Left on"), Text("Days"), Text("Amount (won)")),
                *(Text("Before rounding"), Text("Base fee")),
                repeated=True,
            )
            self.pages.append(page)
        return self.pages[-1]

    def _runs(self, cycle: Period) -> Iterable[Period]:
        turning_days = [*self._days.flows, *self._own.turning_days]
        return cycle.before(self._case.counted.stop).split_at(turning_days)

    def _row(self, period: Period) -> tuple[Row, Formula, Formula]:
        row = self._page.row()
        first = row.put(period.start)
        return row, first, row.put(row.put(period.stop) - first)
