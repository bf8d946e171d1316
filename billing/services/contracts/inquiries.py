"""Questions that store nothing: values, settlements and returns."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Generic, NamedTuple, TypeVar

from billing.core.errors import Blocked
from billing.core.money import decimal
from billing.core.text import Text
from billing.fees.analysis.returns import Returns, returns_to
from billing.fees.case import Case
from billing.fees.contract import Contract, Dossier, Reason
from billing.fees.settlement import Settlement, settle
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.base.report import Report
from billing.valuation.result import Valuation

Result = TypeVar("Result")


class Answer(NamedTuple, Generic[Result]):
    """One contract's result, or else the reasons why it is blocked."""

    contract: Contract
    result: Result | None
    blocked: Sequence[Text] = ()


def values(
    office: Office, ids: Sequence[str], day: date, progress: Progress = no_progress
) -> Iterator[Answer[Valuation]]:
    return ask(office, ids, lambda d: d.runs_on(day), lambda case: case.value_on(day), progress)


def settlements(
    office: Office, ids: Sequence[str], day: date | None, progress: Progress = no_progress
) -> Iterator[Answer[Settlement]]:
    """For contracts that have ended or, given a day, as if those running then ended early."""
    if day is None:
        today = office.today
        return ask(
            office, ids, lambda d: not d.withdrawn and d.ending.date <= today, settle, progress
        )
    return ask(
        office,
        ids,
        lambda d: d.runs_on(day),
        lambda c: settle(c.ended_on(day, Reason.EARLY)),
        progress,
    )


def returns(
    office: Office, ids: Sequence[str], day: date, progress: Progress = no_progress
) -> Iterator[Answer[Returns]]:
    """From each contract's start to `day`, or to its end date if that is earlier."""
    return ask(
        office,
        ids,
        lambda dossier: not dossier.withdrawn and dossier.contract.start_date <= day,
        lambda case: returns_to(case, min(day, case.ending.date)),
        progress,
    )


def estimates_report(
    office: Office, ids: Sequence[str] = (), progress: Progress = no_progress
) -> Report:
    """Settlements that still rest on an estimate, and so may yet be trued up."""
    report = Report(
        Text("Settlements that rest on an estimate"),
        {
            "contract_id": Text("Contract"),
            "client_name": Text("Client"),
            "end_date": Text("End date"),
            "code": Text("Stock code"),
            "kind": Text("Kind"),
            "ex_date": Text("Ex-date"),
            "estimate": Text("Estimate a share"),
        },
    )
    for contract, settlement, blocked in settlements(office, ids, None, progress):
        if settlement is None:
            report.blocked[contract.contract_id] = list(blocked)
        elif settlement.case.ending.reason is not Reason.COOLING_OFF:
            about = (contract.contract_id, contract.client_name, settlement.case.ending.date)
            report.rows += [
                (*about, action.code, action.kind, action.ex_date, decimal(action.amount))
                for action in settlement.performance.valuation.estimates
            ]
    return report


def ask(
    office: Office,
    ids: Sequence[str],
    concerns: Callable[[Dossier], bool],
    question: Callable[[Case], Result],
    progress: Progress = no_progress,
) -> Iterator[Answer[Result]]:
    """Put a question to each contract that it concerns. A blocked one never stops the rest."""
    with office.read() as reader:
        for some, book in reader.batches(reader.select(ids), progress):
            for dossier in filter(concerns, (book.dossiers[each] for each in some)):
                contract = dossier.contract
                try:
                    yield Answer(contract, question(book.case(contract.contract_id)))
                except Blocked as blocked:
                    yield Answer(contract, None, blocked.reasons)
