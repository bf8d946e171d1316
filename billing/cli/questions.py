"""Commands that work figures out and store nothing."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from billing.cli.controls import warn_of_contradictions
from billing.cli.frame import terminal
from billing.cli.frame.options import AsJson, Ids, OnOrToday, date_option, helps, office
from billing.core.money import fixed
from billing.core.text import Text, Value
from billing.core.working import Working

if TYPE_CHECKING:
    from billing.fees.analysis.returns import Returns
    from billing.fees.settlement import Settlement
    from billing.services.contracts.inquiries import Answer

commands = typer.Typer()
Result = TypeVar("Result")


@commands.command(
    help=helps("Value the contracts running on a day. Name contracts to see their holdings.")
)
def value(
    on: Annotated[date, date_option(helps("The day to value."))],
    ids: Ids = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.base import public_json
    from billing.services.contracts import inquiries

    with office() as firm, terminal.progress(Text("Valuing")) as progress:
        shown = _Shown(ids, as_json, (Text("Valuation date"), Text("Valuation (won)")))
        shown.gather(
            inquiries.values(firm, ids or (), on, progress),
            public_json.valuation_json,
            lambda result: (result.priced_on, result.amount),
            lambda result: result.working,
        )
        warn_of_contradictions(firm, ids or ())
    shown.print(Text("{id} is not running on {day}.", day=on))


@commands.command(
    help=helps("Show closing fees, and store nothing. Name contracts to see the full working.")
)
def settle(
    ids: Ids = None,
    on: Annotated[
        date | None,
        date_option(
            helps("As if terminated early on this day. Without it, contracts that have ended.")
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.base import public_json
    from billing.services.contracts import inquiries

    headers = (
        *(
            Text("End date"),
            Text("Valuation (won)"),
            Text("Total profit"),
            Text("Benchmark profit"),
        ),
        *(Text("Performance fee"), Text("Termination fee")),
    )
    with office() as firm, terminal.progress(Text("Settling")) as progress:
        shown = _Shown(ids, as_json, headers)
        answers = inquiries.settlements(firm, ids or (), on, progress)
        shown.gather(
            answers, public_json.settlement_json, _settlement_row, lambda result: result.working
        )
        warn_of_contradictions(firm, ids or ())
    shown.print(
        Text("{id} is not running on {day}.", day=on)
        if on
        else Text("{id} has not ended. Add --on to see what ending it would cost.")
    )


@commands.command(
    help=helps("Show returns since the start: the standard's, time- and money-weighted.")
)
def returns(ids: Ids = None, on: OnOrToday = None, as_json: AsJson = False) -> None:
    from billing.services.base import public_json
    from billing.services.contracts import inquiries

    headers = (Text("Return"), Text("Time-weighted"), Text("Money-weighted"))
    with office() as firm, terminal.progress(Text("Valuing")) as progress:
        day, shown = on or firm.today, _Shown(ids, as_json, headers)
        answers = inquiries.returns(firm, ids or (), day, progress)
        shown.gather(
            answers,
            public_json.returns_json,
            _returns_row,
            lambda r: Working(notes=tuple(r.missing)),
        )
    shown.print(Text("{id} is not running on {day}.", day=day))


@commands.command(
    help=helps("List settlements that still rest on an estimated dividend or issue price.")
)
def estimates(ids: Ids = None, as_json: AsJson = False) -> None:
    from billing.services.contracts.inquiries import estimates_report

    with office() as firm, terminal.progress(Text("Settling")) as progress:
        report = estimates_report(firm, ids or (), progress)
    terminal.report(report, as_json=as_json)


def _settlement_row(settlement: "Settlement") -> tuple[Value, ...]:
    performance = settlement.performance
    return (
        *(settlement.case.ending.date, performance.valuation.amount, performance.total_profit),
        *(performance.benchmark_profit, settlement.performance_fee, settlement.termination_fee),
    )


def _returns_row(result: "Returns") -> tuple[Value, ...]:
    return tuple(map(_signed_percent, result[:3]))


def _signed_percent(rate: Fraction | None) -> Value:
    if rate is None:
        return Text("Not defined")
    return f"{'+' if rate > 0 else ''}{fixed(rate * 100)}%"


class _Shown:
    """Keeps only what will be printed of each answer, since a large book's workings are big."""

    def __init__(self, ids: Sequence[str] | None, as_json: bool, headers: Sequence[Text]) -> None:
        self._named, self._as_json, self._headers = list(ids or ()), as_json, headers
        self._items: list[dict[str, Any]] = []
        self._rows: list[tuple[Value, ...]] = []
        self._workings: dict[str, Working] = {}
        self._blocked: dict[str, Sequence[Text]] = {}

    def gather(
        self,
        answers: Iterable["Answer[Result]"],
        as_item: Callable[[Result], dict[str, Any]],
        as_row: Callable[[Result], tuple[Value, ...]],
        working: Callable[[Result], Working],
    ) -> None:
        from billing.services.base.report import blocked_json

        for contract, result, blocked in answers:
            each = contract.contract_id
            if result is None:
                self._blocked[each] = blocked
                self._items.append(blocked_json(each, blocked, terminal.language))
                continue
            self._items.append({"contract_id": each, **as_item(result)})
            self._rows.append((each, contract.client_name, *as_row(result)))
            if self._named and (shown := working(result)) != Working():
                self._workings[f"{each} {contract.client_name}"] = shown

    def print(self, left_out: Text) -> None:
        """`left_out` says why a named contract, its {id}, has no answer."""
        answered = {item["contract_id"] for item in self._items}
        for each in self._named:
            if each not in answered:
                terminal.warn(Text(left_out.template, id=each, **left_out.values))
        if self._as_json:
            terminal.print_json(self._items)
        elif self._rows:
            terminal.table((Text("Contract"), Text("Client"), *self._headers), self._rows)
            for title, shown in self._workings.items():
                terminal.heading(title)
                terminal.working(shown)
        elif not self._blocked and not self._named:
            terminal.tell(
                Text("No contract applies. Load a book with `ilim import`, or try another day.")
            )
        terminal.finish(self._blocked, quietly=self._as_json)


@commands.command("wind-up", help=helps("Price what an account would move if wound up that day."))
def wind_up(
    contract_id: Annotated[str, typer.Argument(metavar="ID", help=helps("The contract."))],
    on: OnOrToday = None,
    as_json: AsJson = False,
) -> None:
    from billing.services.committee.winding_up import wind_up_report

    with office() as firm:
        terminal.report(wind_up_report(firm, contract_id, on or firm.today), as_json=as_json)
