"""The part of a statement or report that says how the account did."""

from dataclasses import dataclass
from functools import cached_property

from billing.core.money import Won
from billing.core.period import DAY, Period
from billing.core.text import Text, Value
from billing.core.working import Working, in_won
from billing.fees.agreed.decreases import course_of
from billing.fees.analysis.movement import Movement, Yardsticks, movement_in, yardsticks
from billing.fees.analysis.returns import standard_return
from billing.fees.analysis.track import track_of
from billing.fees.case import Case
from billing.fees.performance import Performance, measure, performance_fee
from billing.fees.settlement import settle
from billing.fees.terms.model import Product
from billing.language import Language
from billing.services.contracts.track_chart import track_chart
from billing.services.letters.blocks import Beside, Block, Figure, Heading, Listing, Notes, Plot
from billing.services.letters.figures import between, signed, signed_percent


@dataclass(frozen=True)
class Results:
    """A period's figures. The performance `fee` is settled if the term `ended`, else accrued."""

    case: Case
    period: Period
    movement: Movement
    performance: Performance
    fee: Won
    fee_working: Working

    @property
    def ended(self) -> bool:
        return self.case.ending.date < self.period.stop

    @cached_property
    def in_period(self) -> Yardsticks:
        movement = self.movement
        return yardsticks(self.case, movement.eve, movement.opening, movement.closing)


def results_in(case: Case, period: Period) -> Results:
    movement = movement_in(case, period)
    closing = movement.closing
    if case.ending.date < period.stop:
        settlement = settle(case)
        performance, fee, shown = (
            settlement.performance,
            settlement.performance_fee,
            settlement.working,
        )
    else:
        amounts = course_of(case, closing.day).amounts
        performance = measure(case, amounts, case.contract.counted_days(closing.day), closing)
        fee, _, explain = performance_fee(case, performance)
        shown = performance.explain() + explain()
    # The holdings have a section of their own.
    holdings = closing.working.tables
    tables = tuple(table for table in shown.tables if table not in holdings)
    return Results(
        case, period, movement, performance, fee, Working(shown.steps, tables, shown.notes)
    )


def headline(results: Results) -> list[Figure]:
    closing, result = results.movement.closing, results.movement.result
    rate = Text("Return {rate}", rate=signed_percent(results.in_period.standard))
    return [
        Figure(Text("Valuation"), in_won(closing.amount), Text("On {day}", day=closing.day)),
        Figure(Text("Result for the period"), in_won(signed(result)), rate, result),
    ]


def overview(results: Results, language: Language) -> list[Block]:
    case, last = results.case, results.movement.closing.day
    legend = {
        "value": Text("Valuation"),
        "amount": Text("Contract amount"),
        "hurdle": Text("Value at the hurdle"),
    }
    return [
        Heading(Text("Since the contract began")),
        Plot(track_chart(track_of(case, last), language), legend, Text("In won")),
        Beside(
            [Heading(Text("Change in value")), _change_in_value(results.movement)],
            [Heading(Text("Returns")), _returns(results)],
        ),
        Notes(_notes(results)),
    ]


def _change_in_value(movement: Movement) -> Listing:
    opening = Text("Value on {day}", day=movement.eve) if movement.eve else Text("Initial amount")
    rows: list[tuple[Value, Value]] = [
        (opening, movement.opening),
        (Text("Increases"), movement.increases),
        (Text("Decreases"), movement.decreases),
        (Text("Result for the period"), signed(movement.result)),
        (Text("Value on {day}", day=movement.closing.day), movement.closing.amount),
    ]
    return Listing((Text("Item"), Text("Amount (won)")), rows, "wn", total=True)


def _returns(results: Results) -> Listing:
    case, now, performance = results.case, results.in_period, results.performance
    whole = yardsticks(case, None, case.opening_amount, results.movement.closing)
    rows = [
        (Text("Return"), now.standard, standard_return(performance)),
        (Text("Time-weighted return"), now.time_weighted, whole.time_weighted),
        (Text("Benchmark return"), now.hurdle, whole.hurdle),
    ]
    if code := case.terms.hurdle_index:
        rows.append((Text("Index {code}", code=code), now.on_index, whole.on_index))
    return Listing(
        (Text("Item"), Text("This period"), Text("Since the start")),
        [(label, *map(signed_percent, rates)) for label, *rates in rows],
        "wgg",
    )


def _notes(results: Results) -> list[Value]:
    case, movement = results.case, results.movement
    notes: list[Value] = [
        Text(
            "The return is the result ÷ the average contract amount. The time-weighted return "
            "leaves out the effect of increases and decreases. None is annualised."
        ),
        Text("The result is after trading costs, and after any base fee debited from the account."),
    ]
    if case.terms.product is Product.IPO:
        notes.append(Text("For an IPO product, the return since the start is on realised profit."))
    first = movement.eve + DAY if movement.eve else case.contract.start_date
    if first < results.period.start:
        notes.append(
            Text(
                "No value was reported for the start of this period, so the figures cover {days}.",
                days=between(first, movement.closing.day),
            )
        )
    if results.in_period.time_weighted is None and movement.flows:
        notes.append(Text("The time-weighted return needs a value for the day before each flow."))
    return notes
