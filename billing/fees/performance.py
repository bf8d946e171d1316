"""The performance fee (성과수수료), Annex 1."""

from datetime import date
from fractions import Fraction
from itertools import pairwise

from msgspec import Struct

from billing.core.errors import Blocked, NoValue
from billing.core.money import Exact, Rate, Won, in_clients_favour, percent
from billing.core.period import DAYS_IN_YEAR, Period
from billing.core.records import Compact
from billing.core.text import Text
from billing.core.working import (
    AGREED,
    Explain,
    Step,
    Working,
    annex,
    arithmetic,
    combined,
    day_count,
    signed_sum,
    working,
)
from billing.fees.agreed.index_hurdle import with_index
from billing.fees.agreed.losses import loss_to_recover
from billing.fees.agreed.minimum_return import Threshold
from billing.fees.amounts import Amounts
from billing.fees.case import Case
from billing.fees.limits import Gain, Limit, lowest_limit
from billing.fees.terms.model import Product
from billing.valuation.result import Valuation

_ZERO = Fraction(0)


class Performance(Struct, frozen=True):
    """How the account did against its hurdle."""

    days: int
    contract_amount: Won
    average_contract_amount: Fraction
    valuation: Valuation
    total_profit: Won
    benchmark_profit: Fraction
    excess_profit: Fraction
    limit: Limit | None
    explain: Explain
    threshold: Threshold | None = None


class PerformanceFee(Compact, frozen=True):
    amount: Won
    limited: bool
    explain: Explain


class Benchmark(Compact, frozen=True):
    """The profit to beat: `at_rate` on the `average` contract amount, and any index's change."""

    average: Fraction
    at_rate: Fraction
    profit: Fraction
    index_working: Working


def benchmark_profit(daily_sum: Exact, hurdle: Rate) -> Fraction:
    """기준수익. The standard's average × days is the daily sum, so the days cancel."""
    return Fraction(hurdle.numerator * daily_sum, hurdle.denominator * DAYS_IN_YEAR)


def hurdle_return(hurdle: Rate, days: int) -> Rate:
    """The return that meets the hurdle rate: the benchmark profit on one won."""
    return benchmark_profit(days, hurdle)


def benchmark_on(case: Case, amounts: Amounts, daily_sum: Exact, days: int, day: date) -> Benchmark:
    average = Fraction(daily_sum, days) if days else _ZERO
    at_rate = benchmark_profit(daily_sum, case.terms.hurdle_rate)
    return Benchmark(average, at_rate, *with_index(case, at_rate, average, amounts, day))


def measure(case: Case, amounts: Amounts, counted: Period, valuation: Valuation) -> Performance:
    """The standard's formula, top to bottom."""
    contract_amount = amounts.on(valuation.day)
    daily_sum = amounts.unsettled_sum(counted)
    days = counted.days

    refunds = amounts.refunds_in(valuation)
    total = _total_profit(case, valuation, contract_amount + refunds)
    average, hurdle, benchmark, index_working = benchmark_on(
        case, amounts, daily_sum, days, valuation.day
    )
    loss, loss_working = loss_to_recover(case.losses, amounts.unsettled_share)
    excess = total - loss - benchmark
    limit = lowest_limit(case.terms, gains_of(amounts, valuation), average, total, loss)

    def explain() -> Working:
        return combined(
            case.carried,
            _amount_working(case, amounts, counted, contract_amount, daily_sum, average),
            valuation.working,
            working(_total_step(case, valuation, contract_amount, refunds, total)),
            loss_working,
            working(_hurdle_step(daily_sum, case.terms.hurdle_rate, hurdle)),
            index_working,
            working(_excess_step(total, loss, benchmark, excess)),
        )

    minimum = case.terms.minimum_return
    return Performance(
        *(days, contract_amount, average, valuation, total, benchmark, excess, limit, explain),
        None if minimum is None else Threshold(minimum, total, daily_sum),
    )


def gains_of(amounts: Amounts, valuation: Valuation) -> list[Gain]:
    """The gain on what is in the account and, once a decrease is settled, the whole term's."""
    gain = Gain(valuation.amount, amounts.on(valuation.day), amounts.refunds_in(valuation))
    if not amounts.settled:
        return [gain]
    paid_in, refunds = gain.amount - amounts.gains_withdrawn, max(0, -valuation.base_fees)
    return [gain, Gain(valuation.amount, paid_in, refunds, amounts.settled_fees)]


def performance_fee(case: Case, performance: Performance, share: Exact = 1) -> PerformanceFee:
    """The fee on the whole account, or on the share of it that a decrease takes out."""
    rate, limit = case.terms.performance_rate, performance.limit
    excess = unlimited = _ZERO
    threshold = performance.threshold
    if performance.excess_profit.numerator > 0 and (not threshold or threshold.is_reached):
        excess, unlimited = performance.excess_profit, performance.excess_profit * rate
    limit = limit if limit and unlimited and unlimited > limit.amount else None
    whole = Fraction(limit.amount) if limit else unlimited
    amount = in_clients_favour(whole if share == 1 else whole * share, case.terms.rounding_unit)

    def explain() -> Working:
        formula = Text("excess profit, if positive, × performance rate")
        numbers = arithmetic("{excess} × {rate}", excess=excess, rate=percent(rate))
        rule, steps = annex("1다"), []
        if limit:
            before = Step(Text("Fee before the limit"), unlimited, formula, numbers, rule)
            steps += [before, limit.step]
            formula, rule = Text("the lower of the fee and its limit"), limit.rule
            numbers = arithmetic("min({fee}, {limit})", fee=unlimited, limit=limit.amount)
        if share != 1:
            steps.append(Step(Text("Fee on the whole account"), whole, formula, numbers, rule))
            formula, rule = Text("fee on the whole account × share withdrawn"), AGREED
            numbers = arithmetic("{fee} × {share}", fee=whole, share=percent(Fraction(share)))
        shown = working(*steps, Step(Text("Performance fee"), amount, formula, numbers, rule))
        return threshold.working + shown if threshold else shown

    return PerformanceFee(amount, limit is not None, explain)


def _total_profit(case: Case, valuation: Valuation, no_profit: Won) -> Won:
    if case.terms.product is not Product.IPO:
        return valuation.amount - no_profit
    if valuation.realised_profit is None:
        reason = NoValue(
            "An IPO product needs the realised profit in its reported value for {day}.",
            day=valuation.priced_on,
        )
        raise Blocked([reason])
    return valuation.realised_profit


def _total_step(
    case: Case, valuation: Valuation, contract_amount: Won, refunds: Won, total: Won
) -> Step:
    label, rule = Text("Total profit"), annex("1가")
    if case.terms.product is Product.IPO:
        return Step(label, total, Text("realised profit, as this is an IPO product"), None, rule)
    formula, parts = Text("valuation − contract amount"), [valuation.amount, -contract_amount]
    if refunds:
        formula = Text("{gain} − fees refunded", gain=formula)
        parts.append(-refunds)
    return Step(label, total, formula, signed_sum(*parts), rule)


def _amount_working(
    case: Case, amounts: Amounts, counted: Period, now: Won, daily_sum: Exact, average: Fraction
) -> Working:
    changes = [after - before for before, after in pairwise((case.opening_amount, *amounts.levels))]
    increases = sum(change for change in changes if change > 0)
    decreases = sum(change for change in changes if change < 0)
    span = Text(
        "from {start} to {last} ({day_count})",
        start=counted.start,
        last=counted.last,
        day_count=case.terms.day_count,
    )
    steps = [
        Step(
            Text("Contract amount"),
            now,
            Text("initial amount + increases − decreases"),
            signed_sum(case.opening_amount, increases, decreases),
            annex("1가"),
        ),
        Step(Text("Counted days"), day_count(counted.days), span if counted.days else None),
    ]
    if amounts.settled:
        formula = Text("the daily sum, less the shares already settled on decreases")
        steps.append(Step(Text("Unsettled daily sum"), daily_sum, formula, None, AGREED))
    steps.append(
        Step(
            Text("Average contract amount"),
            average,
            Text("daily sum of the contract amount ÷ counted days"),
            arithmetic("{sum} ÷ {days}", sum=daily_sum, days=counted.days)
            if counted.days
            else None,
            annex("1나"),
        )
    )
    return working(*steps) + amounts.working(counted)


def _hurdle_step(daily_sum: Exact, rate: Rate, hurdle: Fraction) -> Step:
    return Step(
        Text("Benchmark profit"),
        hurdle,
        Text("daily sum of the contract amount × hurdle rate ÷ 365"),
        arithmetic("{sum} × {rate} ÷ 365", sum=daily_sum, rate=percent(rate)),
        annex("1나"),
    )


def _excess_step(total: Won, loss: Exact, benchmark: Fraction, excess: Fraction) -> Step:
    label, rule = Text("Excess profit"), annex("1다")
    figures = {"total": total, "loss": loss, "benchmark": benchmark}
    if loss:
        formula = Text("total profit − loss carried forward − benchmark profit")
        numbers = arithmetic("{total} − {loss} − {benchmark}", **figures)
    else:
        formula = Text("total profit − benchmark profit")
        numbers = arithmetic("{total} − {benchmark}", **figures)
    return Step(label, excess, formula, numbers, rule)
