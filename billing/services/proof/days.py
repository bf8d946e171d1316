"""The day table: the contract amount from each flow to the next, and its daily sum."""

from datetime import date

from billing.core.period import DAYS_IN_YEAR
from billing.core.text import Text
from billing.fees.agreed.decreases import Course
from billing.fees.terms.model import IndexBasis
from billing.services.proof.closing import ClosingSheet, Position
from billing.services.proof.inputs import Inputs
from billing.services.proof.sheets import CHECK_HEADERS, CHECK_WIDTHS, Sheets
from statements.live.formulas import ZERO, Formula, larger, total
from statements.live.pages import Look, Shape
from statements.live.rounding import Precise


class DayTable:
    """The sheet with a row a day, and its cells by date. `position` is that of the end date."""

    def __init__(self, sheets: Sheets, inputs: Inputs, closing: ClosingSheet, own: Course) -> None:
        case, fractions = inputs.case, sheets.fractions
        widths = (12, 14, 8, 20, 20, *CHECK_WIDTHS, 23, 25)
        self.page = page = sheets.page(Text("Day table"), widths)
        page.paragraph(Text("A day on which the contract amount is negative counts as zero."))
        if own.charges:
            page.paragraph(Text("A decrease that settles takes its share out of the daily sum."))
        page.header(
            *(Text("From"), Text("Until (not counted)"), Text("Days")),
            *(Text("Increases and decreases"), Text("Contract amount"), *CHECK_HEADERS),
            *(Text("Amount × days"), Text("Daily sum")),
            repeated=True,
        )
        self.flows: dict[date, Formula] = {}
        self.amounts: dict[date, Formula] = {}
        self.fees: dict[date, Formula] = {}

        starts = sorted({case.contract.start_date, *(flow.day for flow in inputs.flows)})
        settling = {charge.date for charge in own.charges}
        losses = [*map(Precise, inputs.losses)]
        now = Position(inputs.opening, ZERO, ZERO, Precise(ZERO), losses, inputs.opening)
        counted = []
        for start, stop in zip(starts, [*starts[1:], case.counted.stop], strict=True):
            row = page.row()
            first = row.put(start)
            counted.append(row.put(row.put(stop) - first))
            flow = self.flows[start] = row.put(inputs.flow_on(first))
            amount = now.contract_amount + flow
            came = flow if counted[1:] else amount
            if start in settling:
                self.fees[start], remaining, left, value = closing.settle_decrease(start, flow, now)
                came = larger(0, flow)
                amount = remaining + came
                now = now._replace(
                    daily_sum=now.daily_sum * left / value,
                    years=fractions.times(now.years, left, value),
                    losses=[fractions.times(loss, left, value) for loss in now.losses],
                    settled_fees=(*now.settled_fees, inputs.with_vat(self.fees[start])),
                    sums=tuple((d, fractions.times(each, left, value)) for d, each in now.sums),
                )
            if case.terms.index_basis is IndexBasis.FLOWS:
                now = now._replace(sums=(*now.sums, (start, Precise(came))))
            amount = self.amounts[start] = row.put(amount)
            sheets.check(row, amount, own.amounts.on(start))
            bearing = larger(0, amount)
            daily_sum = row.put(now.daily_sum + row.put(bearing * counted[-1]), Shape.WHOLE)
            years = now.years + fractions.times(Precise(bearing), counted[-1], DAYS_IN_YEAR)
            years = fractions.kept(years.written(daily_sum / DAYS_IN_YEAR))
            paid_in = inputs.opening + total(list(self.flows.values()))
            now = now._replace(
                contract_amount=amount,
                days=total(counted),
                daily_sum=daily_sum,
                years=years,
                paid_in=paid_in,
            )
        days = page.row(Text("Total"), "", look=Look.RESULT).put(now.days, look=Look.RESULT)
        self.position = now._replace(days=days)

    def amount_on(self, day: date) -> Formula:
        return self.amounts[max(start for start in self.amounts if start <= day)]
