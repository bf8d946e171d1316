"""The performance and termination fees, a step a row: on the end date, and on each decrease."""

from datetime import date
from functools import reduce
from typing import NamedTuple

from billing.core.money import Exact, Won
from billing.core.period import DAYS_IN_YEAR
from billing.core.text import Text
from billing.fees.settlement import Settlement
from billing.fees.terms.model import ClientType, IndexBasis, Product
from billing.services.proof.inputs import Inputs
from billing.services.proof.sheets import CHECK_HEADERS, CHECK_WIDTHS, Sheets, amount_input
from billing.valuation.result import Valuation
from statements.live.formulas import ZERO, Formula, added, either, larger, rounded, smaller, when
from statements.live.pages import Look, Row, Shape
from statements.live.rounding import Precise

_INDEX_SCALE = 10**9


class Position(NamedTuple):
    """Where the term stands on a day. `years` is the daily sum ÷ 365, which fits a float.

    `paid_in` is all flows, net, and `settled_fees` what decreases have cost, with VAT.
    `sums` are the opening amount and each flow, less the shares of them that were settled.
    """

    contract_amount: Formula
    days: Formula
    daily_sum: Formula
    years: Precise
    losses: list[Precise]
    paid_in: Formula
    settled_fees: tuple[Formula, ...] = ()
    sums: tuple[tuple[date, Precise], ...] = ()


class Decrease(NamedTuple):
    """A settled decrease's cells. `left` ÷ `value` is the share of the account that stays."""

    fee: Formula
    remaining: Formula
    left: Formula
    value: Formula


class ClosingSheet:
    def __init__(self, sheets: Sheets, inputs: Inputs, own: Settlement) -> None:
        self._sheets, self._inputs, self._own = sheets, inputs, own
        self._fractions = sheets.fractions
        self.page = sheets.page(Text("Closing fees"), (26, 46, 22, *CHECK_WIDTHS))
        headers = (Text("Item"), Text("Working"), Text("This workbook"), *CHECK_HEADERS)
        self.page.header(*headers, repeated=True)
        self._own_figures: dict[str, Exact] = {}

    def settle_decrease(self, day: date, flow: Formula, position: Position) -> Decrease:
        page, fractions, course = self.page, self._fractions, self._own.course
        page.paragraph(Text("Settled on the decrease of {day}", day=day), Look.HEADING)
        withdrawn = self._row(Text("Decrease")).put(larger(0, -flow))
        row = self._row(Text("Valuation after it"))
        own = self._inputs.case.value_on(day)
        after = amount_input(row, own.amount)
        valuation = self._row(Text("Valuation before it")).put(after + withdrawn)
        value = larger(larger(1, withdrawn), valuation)
        row = self._row(Text("Share withdrawn"), Text("amount withdrawn ÷ valuation before it"))
        share = row.put(withdrawn / value, Shape.RATE)

        whole, _ = self._measure(own, position, valuation)
        exact = fractions.times(whole, withdrawn, value).written(whole.plain * share)
        fee = self._result(
            self._row(Text("Performance fee"), Text("fee on the whole account × share withdrawn")),
            self._inputs.in_clients_favour(exact),
            next(charge.amount for charge in course.charges if charge.date == day),
        )
        amount, left = position.contract_amount, value - withdrawn
        stays = fractions.times(Precise(amount), left, value).written(amount - amount * share)
        how = Text("contract amount × (1 − share withdrawn)")
        row = self._row(Text("Remaining contract amount"), how)
        remaining = self._result(row, stays.ceiling(), course.amounts.on(day))
        return Decrease(fee, remaining, left, value)

    def settle(
        self, position: Position, valuation: Formula, refund: Formula
    ) -> tuple[Formula, Formula]:
        """Both closing fees, as they are billed. `refund` is the base fee's on the end date."""
        page, inputs, fractions, own = self.page, self._inputs, self._fractions, self._own
        day, measured = inputs.case.ending.date, own.performance
        self._own_figures = {
            "contract_amount": measured.contract_amount,
            "counted_days": measured.days,
            "average_contract_amount": measured.average_contract_amount,
            "total_profit": measured.total_profit,
            "benchmark_profit": measured.benchmark_profit,
            "excess_profit": measured.excess_profit,
        }
        if measured.limit:
            self._own_figures["fee_limit"] = measured.limit.amount
        page.paragraph(Text("Settled on the end date, {day}", day=day), Look.HEADING)
        row = self._row(Text("Valuation"))
        self._sheets.check(row, row.put(valuation), measured.valuation.amount)

        exact, limit = self._measure(measured.valuation, position, valuation)
        row = self._row(Text("Fee as rounded"), Text("rounded down to the rounding unit"))
        fee = row.put(inputs.in_clients_favour(exact))
        how = Text("none on cooling-off, or where the termination fee takes its place")
        unless_replaced = when(inputs.left_early, when(inputs.instead, 0, fee), fee)
        billed = self._result(
            self._row(Text("Performance fee"), how),
            when(inputs.cooled_off, 0, unless_replaced),
            own.performance_fee,
        )

        if inputs.case.terms.terminates_on_refund:
            fee, limit = self._row(Text("Base fee refunded")).put(refund), None
            how = Text("base fee refunded on the end date × termination rate")
        else:
            how = Text("performance fee × termination rate")
        row = self._row(Text("Fee for leaving early"), how)
        leaving = fractions.at(Precise(fee), inputs.termination_rate).shown(row)
        how = Text("rounded down; only on early termination or rescission")
        if limit is not None:
            row = self._row(
                Text("Room left under the limit"), Text("limit − performance fee billed")
            )
            leaving = fractions.lower(leaving, (limit - Precise(billed)).shown(row))
            how = Text(
                "the lower of the two, rounded down; only on early termination or rescission"
            )
        termination = self._result(
            self._row(Text("Termination fee"), how),
            when(inputs.left_early, inputs.in_clients_favour(leaving), 0),
            own.termination_fee,
        )
        return page.named("performance_fee", billed), page.named("termination_fee", termination)

    def _measure(
        self, own: Valuation, position: Position, valuation: Formula
    ) -> tuple[Precise, Precise | None]:
        """The fee on the whole account, limited but not rounded, and its limit."""
        inputs, fractions = self._inputs, self._fractions
        row = self._row(Text("Contract amount"), Text("initial amount + increases − decreases"))
        amount = self._whole("contract_amount", row, position.contract_amount)
        days = self._whole("counted_days", self._row(Text("Counted days")), position.days)
        daily_sum = self._row(Text("Daily sum")).put(position.daily_sum, Shape.EXACT)
        how = Text("daily sum of the contract amount ÷ counted days")
        average = self._exact(
            "average_contract_amount",
            self._row(Text("Average contract amount"), how),
            fractions.times(position.years, DAYS_IN_YEAR, larger(1, days)).written(
                daily_sum / larger(1, days)
            ),
        )
        whole_term = valuation
        if refunds := self._own.course.amounts.refunds_in(own):
            valuation -= amount_input(
                self._row(Text("Fees refunded beyond those debited")), refunds
            )
            whole_term = valuation + refunds + min(0, own.base_fees)
        profit = total = self._total_profit(valuation, amount)
        how = Text("total profit − benchmark profit")
        if position.losses:
            row = self._row(
                Text("Loss carried forward"), Text("earlier terms' losses not yet recovered")
            )
            profit -= row.put(added([loss.ceiling() for loss in position.losses]))
            how = Text("total profit − loss carried forward − benchmark profit")
        hurdle = fractions.at(position.years, inputs.hurdle_rate)
        hurdle = hurdle.written(daily_sum * inputs.hurdle_rate / DAYS_IN_YEAR)
        benchmark = self._benchmark(own.day, hurdle, average, position)
        row = self._row(Text("Excess profit"), how)
        excess = self._exact("excess_profit", row, Precise(profit) - benchmark)

        positive = fractions.higher(Precise(ZERO), excess)
        if inputs.minimum_return is not None:
            positive = self._if_reached(positive, total, position, inputs.minimum_return)
        row = self._row(
            Text("Fee before the limit"), Text("excess profit, if positive, × performance rate")
        )
        fee = fractions.at(positive, inputs.performance_rate).shown(row)
        limit = self._limit(position, valuation - amount, whole_term, average, profit)
        if limit is not None:
            how = Text("the lower of the fee and its limit")
            fee = fractions.lower(fee, limit).shown(self._row(Text("Fee after the limit"), how))
        return fee, limit

    def _if_reached(
        self, excess: Precise, profit: Formula, now: Position, rate: Formula
    ) -> Precise:
        how = Text("daily sum of the contract amount × minimum return ÷ 365")
        row = self._row(Text("Profit at the minimum return"), how)
        least = self._fractions.at(now.years, rate).written(now.daily_sum * rate / DAYS_IN_YEAR)
        is_short = either(profit < least.shown(row).ceiling(), now.daily_sum.equals(0))
        row = self._row(Text("Minimum return reached"), Text("1 if it is, and 0 if not"))
        return self._fractions.times(excess, row.put(when(is_short, 0, 1)), 1)

    def _total_profit(self, valuation: Formula, amount: Formula) -> Formula:
        if self._inputs.case.terms.product is Product.IPO:
            row = self._row(Text("Realised profit"))
            realised = amount_input(row, self._own.performance.total_profit)
            how = Text("realised profit, as this is an IPO product")
            profit = self.page.named("realised_profit", realised)
        else:
            how, profit = Text("valuation − contract amount"), valuation - amount
        return self._whole("total_profit", self._row(Text("Total profit"), how), profit)

    def _benchmark(self, day: date, hurdle: Precise, average: Precise, now: Position) -> Precise:
        case = self._inputs.case
        how = Text("daily sum of the contract amount × hurdle rate ÷ 365")
        row = self._row(Text("Benchmark profit"), how)
        if not (code := case.terms.hurdle_index):
            return self._exact("benchmark_profit", row, hurdle)
        hurdle, priced_on = hurdle.shown(row), case.market.calendar.on_or_before
        if case.terms.index_basis is IndexBasis.FLOWS:
            last, made = self._level(code, day), []
            # A day whose flows cancel out needs no level of the index.
            for since, amount in (each for each in now.sums if each[1].plain.value):
                gain = self._index_gain(amount, self._level(code, since), last)
                made.append(gain.shown(self._row(Text("Made on the sum of {day}", day=since))))
            gain = self._fractions.total(made, added([each.plain for each in made]))
            how = Text("benchmark profit + what {code} made on each sum", code=code)
        else:
            start = case.contract.start_date
            gain = self._index_gain(average, self._level(code, start), self._level(code, day))
            how = Text(
                "benchmark profit + average contract amount × ({code} on {last} ÷ on {first} − 1)",
                code=code,
                first=priced_on(start),
                last=priced_on(day),
            )
        row = self._row(Text("Benchmark profit with the index"), how)
        return self._exact("benchmark_profit", row, hurdle + gain)

    def _level(self, code: str, day: date) -> Formula:
        market = self._inputs.case.market
        priced_on = market.calendar.on_or_before(day)
        row = self._row(Text("Hurdle index"), f"{code} {priced_on}")
        return amount_input(row, market.closes[code][priced_on], Shape.PRICE)

    def _index_gain(self, amount: Precise, first: Formula, last: Formula) -> Precise:
        change, base = rounded((last - first) * _INDEX_SCALE), rounded(first * _INDEX_SCALE)
        gain = self._fractions.times(amount, change, base)
        return gain.written(amount.plain * (last - first) / first)

    def _limit(
        self, now: Position, gain: Formula, valuation: Formula, average: Precise, profit: Formula
    ) -> Precise | None:
        """`profit` is what is left of the total profit after any carried loss."""
        inputs, fractions, limits = self._inputs, self._fractions, []
        if inputs.case.terms.client_type is ClientType.RETAIL:
            if now.settled_fees:
                how = Text(
                    "{gain} − fees settled so far", gain=Text("valuation − money paid in, net")
                )
                row = self._row(Text("The whole term's gain"), how)
                gain = smaller(gain, row.put(valuation - now.paid_in - added(now.settled_fees)))
            how = Text("(valuation − contract amount) ÷ (1 + VAT), so the fee leaves no loss")
            with_vat, gain = inputs.vat_rate + 1, larger(0, gain)
            no_loss = fractions.times(Precise(gain), 100, rounded(with_vat * 100))
            row = self._row(Text("Limit for a retail investor"), how)
            limits.append(no_loss.written(gain / with_vat).shown(row))
        if inputs.cap_rate is not None:
            row = self._row(Text("Agreed cap"), Text("average contract amount × cap rate"))
            limits.append(fractions.at(average, inputs.cap_rate).shown(row))
        if now.losses:
            how = Text("total profit − loss carried forward")
            row = self._row(Text("Limit while a loss is carried"), how)
            limits.append(Precise(row.put(larger(0, profit))))
        if not limits:
            return None
        lowest = reduce(fractions.lower, limits)
        return self._exact("fee_limit", self._row(Text("Limit on both fees")), lowest)

    def _row(self, label: Text, how: Text | str = "") -> Row:
        return self.page.row(label).text(how, look=Look.ASIDE)

    def _whole(self, name: str, row: Row, figure: Formula) -> Formula:
        return self._checked(name, row, row.put(figure), Shape.WHOLE)

    def _exact(self, name: str, row: Row, figure: Precise) -> Precise:
        return figure.written(self._checked(name, row, figure.shown(row).plain, Shape.EXACT))

    def _checked(self, name: str, row: Row, cell: Formula, shape: Shape) -> Formula:
        """On the end date a figure has a name, and ilim's own beside it."""
        if name not in self._own_figures:
            return cell
        self._sheets.check(row, cell, self._own_figures[name], shape)
        return self.page.named(name, cell)

    def _result(self, row: Row, figure: Formula, own: Won) -> Formula:
        row.cells[0] = row.cells[0]._replace(look=Look.RESULT)
        cell = row.put(figure, look=Look.RESULT)
        self._sheets.check(row, cell, own)
        return cell
