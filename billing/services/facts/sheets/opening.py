"""Tells a contract's opening deposit from its increases, in a sheet that lists both."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text, Value
from billing.readers.parsing.values import folded
from billing.readers.reading import Reading, Rows
from billing.readers.sheets.remarks import OPENS_THE_CONTRACT
from billing.services.facts.sheets.known import Known, KnownContracts
from billing.valuation.account import Flow

_FIRST_DAYS = timedelta(days=7)
_MOST_NOTICES = 5


def match_opening_deposits(rows: Rows, known: KnownContracts, reading: Reading) -> None:
    """Leave out each contract's first row of exactly its initial amount on its start date."""
    by_contract: dict[str, list[tuple[int, Flow]]] = defaultdict(list)
    for number, flow in rows.numbered():
        by_contract[flow.contract_id].append((number, flow))
    matched: dict[int, Flow] = {}
    for own, flows in by_contract.items():
        if not (contract := known.by_id.get(own)) or not contract.initial_amount:
            continue
        opening = Flow(own, contract.start_date, contract.initial_amount, "")
        if found := next((each for each in flows if each[1] == opening), None):
            matched[found[0]] = opening
        else:
            _question(rows, contract, flows, reading)
    if matched:
        rows.change_each(lambda number, flow: None if matched.get(number) == flow else flow)
        reading.notices += _notices(rows, sorted(matched.items()))


def _question(rows: Rows, contract: Known, flows: list[tuple[int, Flow]], reading: Reading) -> None:
    """A row that is nearly the opening deposit would be counted on top of it."""
    start, amount = contract.start_date, contract.initial_amount or 0
    number, first = min(flows, key=lambda each: each[1].date)
    if first.ref or first.amount <= 0 or not start <= first.date <= start + _FIRST_DAYS:
        return
    remarks = folded(" ".join(text for _, text in rows.remarks.get(number, ())))
    adds_up = len(flows) > 1 and first.date == start and sum(f.amount for _, f in flows) == amount
    figures: dict[str, Value] = {"contract": contract.contract_id, "amount": amount, "day": start}
    if OPENS_THE_CONTRACT.search(remarks) or adds_up:
        reason: Text = Contradiction(
            "This looks like the opening deposit, but {contract} begins with "
            "{amount} won on {day}, "
            "and this would be added to that. Correct the contract, or remove the row.",
            **figures,
        )
        reading.problems.append(Problem(reason, rows.source, number, "", f"{first.amount:,}"))
    elif first.amount == amount:
        reason = Text(
            "This is counted as an increase, on top of the {amount} won that "
            "{contract} begins with on {day}. If it is the opening deposit, remove it.",
            **figures,
        )
        reading.notices.append(Problem(reason, rows.source, number, "", f"{first.amount:,}"))


def _notices(rows: Rows, matched: list[tuple[int, Flow]]) -> Iterator[Problem]:
    for number, flow in matched[:_MOST_NOTICES]:
        reason = Text(
            "This is the opening deposit of {contract}, so it is not added as an increase.",
            contract=flow.contract_id,
        )
        yield Problem(reason, rows.source, number, "", f"{flow.amount:,}")
    if more := len(matched[_MOST_NOTICES:]):
        yield Problem(Text("{count} more opening deposits are matched.", count=more), rows.source)
