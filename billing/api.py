"""The public Python API: one contract's fees, with no database.

Everything in `__all__` keeps working in every later release. Other modules are internal.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.errors import Blocked, Problem, Refused
from billing.core.text import Text
from billing.core.working import Working
from billing.fees.bill import draft_bill
from billing.fees.book import Book
from billing.fees.contract import Contract, Dossier, Reason, Termination
from billing.fees.settlement import settle
from billing.fees.terms.consistency import (
    contradictions,
    objection_to_date,
    objection_to_termination,
)
from billing.fees.terms.model import Terms
from billing.fees.terms.policy import BUILT_IN
from billing.language import Language
from billing.readers.layouts import book
from billing.readers.layouts.columns import REQUIRED, Column
from billing.readers.layouts.terms import TERM_COLUMNS
from billing.readers.policy import read_fields
from billing.valuation.account import Flow, ReportedValue, Source
from billing.valuation.market import Market

__all__ = ["Blocked", "FeeLine", "Fees", "Refused", "calculate_fees"]


class FeeLine(NamedTuple):
    kind: str
    date: date
    amount: int
    vat: int


@dataclass(frozen=True)
class Fees:
    """Whole won are integers. Figures that are never rounded are exact fractions."""

    end_date: date
    valuation_date: date
    days: int
    contract_amount: int
    average_contract_amount: Fraction
    valuation: int
    total_profit: int
    benchmark_profit: Fraction
    excess_profit: Fraction
    performance_fee: int
    termination_fee: int
    lines: tuple[FeeLine, ...]
    _working: Working = field(repr=False)

    @property
    def total(self) -> int:
        """Everything billed over the contract's life, with VAT."""
        return sum(line.amount + line.vat for line in self.lines)

    def explain(self, language: str = "ko") -> str:
        """The working of the closing fees, as plain text in `ko` or `en`."""
        worded = Language(language).working(self._working)
        lines = [
            f"{s['label']} = " + " = ".join(filter(None, (s["formula"], s["numbers"], s["result"])))
            for s in worded["steps"]
        ]
        return "\n".join([*lines, *worded["notes"]])


def calculate_fees(
    *,
    start_date: date | str,
    maturity_date: date | str,
    initial_amount: int | str,
    valuation: int | str,
    flows: Mapping[Any, int | str] | Iterable[tuple[date | str, int | str]] = (),
    terminated_on: date | str | None = None,
    reason: str = "early",
    realised_profit: int | str | None = None,
    **terms: str | int,
) -> Fees:
    """All the fees of one term, given what the account is worth on its end date.

    `terms` are columns of the book's contracts table, written the same way: `hurdle_rate="5%"`.
    Raises `Refused` with every bad argument, or `Blocked` where a term needs market data.
    """
    given = {
        "start_date": start_date,
        "maturity_date": maturity_date,
        "initial_amount": initial_amount,
        "valuation": valuation,
        "terminated_on": terminated_on,
        "reason": reason,
        "realised_profit": realised_profit,
    }
    dossier = _dossier(given, flows.items() if isinstance(flows, Mapping) else flows, terms)
    book, end_date = Book([dossier], Market()), dossier.ending.date
    settlement = settle(book.case(""))
    performance = settlement.performance
    lines = draft_bill(book, "", end_date, []).lines
    return Fees(
        end_date,
        performance.valuation.priced_on,
        performance.days,
        performance.contract_amount,
        performance.average_contract_amount,
        performance.valuation.amount,
        performance.total_profit,
        performance.benchmark_profit,
        performance.excess_profit,
        settlement.performance_fee,
        settlement.termination_fee,
        tuple(FeeLine(line.kind.value, line.date, line.amount, line.vat) for line in lines),
        settlement.working,
    )


_ARGUMENTS: list[Column] = [
    book.CONTRACTS.column("start_date"),
    book.CONTRACTS.column("maturity_date"),
    book.CONTRACTS.column("initial_amount")._replace(blank=REQUIRED),
    book.VALUATIONS.column("value")._replace(name="valuation"),
    book.VALUATIONS.column("realised_profit"),
    book.TERMINATIONS.column("date")._replace(name="terminated_on", blank=None),
    book.TERMINATIONS.column("reason"),
]
_RATES_TO_GIVE = ("hurdle_rate", "performance_rate")
_TERMS = [
    column._replace(blank=REQUIRED) if column.name in _RATES_TO_GIVE else column
    for column in TERM_COLUMNS
    if column.name != "valuation_source"  # The caller gives the value.
]
_FLOW = [book.FLOWS.column("date"), book.FLOWS.column("amount")]


def _dossier(
    given: Mapping[str, object], flows: Iterable[tuple[object, object]], terms: Mapping[str, object]
) -> Dossier:
    problems: list[Problem] = []
    read = read_fields(given, _ARGUMENTS, "", problems)
    agreed = read_fields(terms, _TERMS, "", problems)
    moved = [_read_flow(row, *flow, problems) for row, flow in enumerate(flows, start=1)]
    if problems:
        raise Refused(*problems)

    all_terms = Terms(**BUILT_IN.fill_in(agreed | {"valuation_source": Source.REPORTED}))
    contract = Contract(
        "", "", read["start_date"], read["maturity_date"], read["initial_amount"], all_terms
    )
    dossier = Dossier(contract, flows=[Flow("", **flow) for flow in moved])
    if "terminated_on" in read:
        dossier.termination = Termination("", read["terminated_on"], read["reason"])
    if problems := list(_conflicts(dossier, read["reason"])):
        raise Refused(*problems)
    dossier.reports = [
        ReportedValue("", dossier.ending.date, read["valuation"], read.get("realised_profit"))
    ]
    return dossier


def _read_flow(row: int, day: object, amount: object, problems: list[Problem]) -> dict[str, Any]:
    found: list[Problem] = []
    flow = read_fields({"date": day, "amount": amount}, _FLOW, "flows", found)
    problems += [problem._replace(row=row) for problem in found]
    return flow


def _conflicts(dossier: Dossier, reason: Reason) -> Iterator[Problem]:
    """Arguments that are each well formed and do not fit together."""
    contract, termination = dossier.contract, dossier.termination
    yield from (Problem(each.reason, column=each.column) for each in contradictions(contract))
    for row, flow in enumerate(dossier.flows, start=1):
        if objection := objection_to_date(contract, flow.date):
            yield Problem(objection.reason, "flows", row, objection.column, str(flow.date))
    if termination and (objection := objection_to_termination(contract, termination)):
        argument = "terminated_on" if objection.column == "date" else objection.column
        yield Problem(objection.reason, column=argument)
    # Ignoring such a reason would charge a whole term to a client who left.
    if not termination and reason not in (Reason.EARLY, Reason.MATURITY):
        yield Problem(Text("This value is required."), column="terminated_on")
