"""The policy's worked examples. The billing engine computes them, on each schedule's own terms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from billing.core.lines import Charge
from billing.core.money import Won
from billing.core.text import Text, Value
from billing.core.working import Step
from billing.fees.analysis.scenarios import scenarios
from billing.fees.book import Book
from billing.fees.contract import Contract, Dossier, Reason, Termination
from billing.fees.owed import Owed
from billing.fees.terms.model import Product, Terms
from billing.services.contracts.calculator import simplified
from billing.services.contracts.contract_view import fees_in
from billing.services.contracts.explanation_pdf import case_table
from billing.services.policy.fee_table import listed
from billing.valuation.account import Flow, ReportedValue, Source
from billing.valuation.market import Market

# The story is the same in every version, so that two versions' figures can be compared.
_START, _MATURITY, _END = date(2025, 1, 2), date(2026, 1, 2), date(2025, 10, 6)
_UP, _DOWN = date(2025, 4, 1), date(2025, 7, 1)
_AMOUNT, _INCREASE, _DECREASE = 100_000_000, 50_000_000, 30_000_000
_PROFIT, _REALISED = 20_000_000, 15_000_000
_FIRST_LEVEL, _LAST_LEVEL = 2500, 2600

STORY = Text(
    "A contract for {amount} won runs from {start} to {maturity}. It is increased by "
    "{increase} won on {up} and decreased by {decrease} won on {down}. The investor "
    "terminates it on {end}, when the exchange is closed. The account is worth its "
    "contract amount before the decrease, and {value} won from then on.",
    amount=_AMOUNT,
    start=_START,
    maturity=_MATURITY,
    increase=_INCREASE,
    up=_UP,
    decrease=_DECREASE,
    down=_DOWN,
    end=_END,
    value=_AMOUNT + _INCREASE - _DECREASE + _PROFIT,
)


class Example(NamedTuple):
    """A worked example. The first row holds the headers."""

    title: Text
    rows: Sequence[Sequence[Value]]


def assumptions(terms: Terms) -> Iterator[Text]:
    if terms.product is Product.IPO:
        yield Text("In the first table, realised profit is {amount} won.", amount=_REALISED)
    if terms.hurdle_index:
        yield Text(
            "In the first table, the index goes from {first} to {last}.",
            first=_FIRST_LEVEL,
            last=_LAST_LEVEL,
        )
    if notes := simplified(terms)[1]:
        yield Text("For the second table: {notes}", notes=listed(notes, " "))


def worked_story(terms: Terms) -> Example:
    contract = _contract(replace(terms, valuation_source=Source.REPORTED))
    owed = _owed(contract)
    assert owed.settlement
    fees = fees_in(owed, contract, _END)
    rows: list[tuple[Value, ...]] = [(Text("Item"), Text("Working"), Text("Amount (won)"))]
    measured = owed.settlement.performance.explain().steps
    if terms.performance_rate:
        rows += [(step.label, step.numbers or "", step.result) for step in measured]
    for charge in fees.charges:
        if charge.amount or terms.performance_rate:
            label = listed([charge.kind, charge.date], " ")
            rows.append((label, _how(charge, measured), charge.amount))
    if fees.vat:
        rows.append((Text("VAT"), "", fees.vat))
    rows.append((Text("All fees together"), "", fees.total))
    title = Text("With an increase, a decrease and early termination")
    return Example(title, rows)


def worked_cases(terms: Terms) -> Example:
    title = Text("{amount} won for a year, with no increase or decrease", amount=_AMOUNT)
    return Example(title, case_table(scenarios(_contract(simplified(terms)[0]))))


def _how(charge: Charge, shown: Sequence[Step]) -> Text:
    """The arithmetic of the steps that the table does not show already."""
    steps = [step for step in charge.working.steps if step.numbers and step not in shown]
    if len(steps) == 1:
        return steps[0].numbers or listed([])
    return listed((listed([step.label, step.numbers or ""], ": ") for step in steps), "\n")


def _contract(terms: Terms) -> Contract:
    return Contract("", "", _START, _MATURITY, _AMOUNT, terms)


def _owed(contract: Contract) -> Owed:
    days = [_START + timedelta(days=n) for n in range((_END - _START).days + 1)]
    dossier = Dossier(
        contract,
        Termination("", _END, Reason.EARLY),
        [Flow("", _UP, _INCREASE), Flow("", _DOWN, -_DECREASE)],
        reports=[ReportedValue("", day, _value(day), _REALISED) for day in days],
    )
    levels = {day: _FIRST_LEVEL if day < _DOWN else _LAST_LEVEL for day in days}
    return Book([dossier], Market({contract.terms.hurdle_index or "": levels})).owed("", _END)


def _value(day: date) -> Won:
    return _AMOUNT + _INCREASE * (day >= _UP) + (_PROFIT - _DECREASE) * (day >= _DOWN)
