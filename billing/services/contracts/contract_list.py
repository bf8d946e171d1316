"""Searches, filters and sorts the contracts, and sets them out for a spreadsheet."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from billing.core.client import masked
from billing.core.errors import Refused
from billing.core.money import fixed, percent
from billing.core.text import Text
from billing.services.base.name_search import matcher
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.contracts.overview import Concern, Listed, Overview, Stage


def _return(row: Listed) -> int | None:
    """In billionths, since fractions are slow to compare."""
    rate = row.summary.standard_return
    return None if rate is None else rate.numerator * 10**9 // rate.denominator


SORTS: dict[str, Callable[[Listed], Any]] = {
    "id": lambda row: row.contract.contract_id,
    "client": lambda row: row.contract.client_name,
    "manager": lambda row: row.contract.manager,
    "end": lambda row: row.end_date,
    "amount": lambda row: row.summary.amount,
    "value": lambda row: row.summary.value,
    "return": _return,
    "balance": lambda row: row.balance,
}


class Search(NamedTuple):
    """The list's filters. `sort` is a key of SORTS, after a minus sign for the largest first."""

    words: str = ""
    stage: Stage | None = None
    concern: Concern | None = None
    manager: str = ""
    sort: str = "client"


def find(book: Overview, search: Search) -> list[Listed]:
    rows = book.concerning(search.concern) if search.concern else book.rows
    if search.stage:
        rows = [row for row in rows if row.stage is search.stage]
    if search.manager:
        rows = [row for row in rows if row.contract.manager == search.manager]
    if search.words:
        matches = matcher(search.words)
        rows = [row for row in rows if matches(row.contract)]
    key = SORTS[search.sort.removeprefix("-")]
    known = [row for row in rows if key(row) is not None]
    known.sort(key=key, reverse=search.sort.startswith("-"))
    return known + [row for row in rows if key(row) is None]


def list_report(office: Office, rows: Sequence[Listed]) -> Report:
    """A file outlives the notice that its figures were stale, so those are refused."""
    if any(row.stale for row in rows):
        raise Refused(Text("The figures are being worked out again. Export in a moment."))
    vault = office.vault
    report = Report(
        Text("Clients and contracts"),
        {
            "contract_id": Text("Contract"),
            "client_name": Text("Client"),
            "manager": Text("Account manager"),
            "custodian": Text("Custodian"),
            "account_number": Text("Account number"),
            "stage": Text("Status"),
            "start_date": Text("Start date"),
            "end_date": Text("End date"),
            "hurdle_rate": Text("Hurdle rate"),
            "performance_rate": Text("Performance rate"),
            "base_rate": Text("Base rate"),
            "amount": Text("Contract amount (won)"),
            "value": Text("Valuation (won)"),
            "valued_on": Text("Valuation date"),
            "return": Text("Return"),
            "balance": Text("Outstanding (won)"),
        },
    )
    for row in rows:
        contract, terms, summary = row.contract, row.contract.terms, row.summary
        rate = summary.standard_return
        report.rows.append(
            (
                *(contract.contract_id, contract.client_name, contract.manager),
                *(contract.custodian, masked(vault.open(contract.account_number))),
                *(row.stage, contract.start_date, row.end_date),
                *(percent(terms.hurdle_rate), percent(terms.performance_rate)),
                Text("Base rate tiers") if terms.base_tiers else percent(terms.base_rate),
                *(summary.amount, summary.value, summary.valued_on),
                *(None if rate is None else f"{fixed(rate * 100)}%", row.balance),
            )
        )
    return report
