"""The exports as a screen shows them."""

from dataclasses import replace
from functools import lru_cache

from billing.core.client import masked
from billing.core.period import Period
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.exports.catalogue import Export, reports_for
from billing.store import history

_FOR_FILES = ("custodian", "payee")


def on_screen(office: Office, export: Export, period: Period) -> list[Report]:
    """Account numbers are masked. The last few are kept, so that turning a page is quick."""
    with office.database.read() as connection:
        head = history.head(connection)
    return _as_of(head, office, export, period)


@lru_cache(maxsize=3)
def _as_of(entry: int, office: Office, export: Export, period: Period) -> list[Report]:
    return list(map(_masked, reports_for(office, export, period)))


def _masked(report: Report) -> Report:
    """A debit request's custodian is its title, and its payee is the same on every row."""
    if "account_number" not in report.columns:
        return report
    columns = {key: report.columns[key] for key in report.columns if key not in _FOR_FILES}
    rows = [
        tuple(
            masked(str(cell)) if key == "account_number" else cell
            for key, cell in zip(report.columns, row, strict=True)
            if key in columns
        )
        for row in report.rows
    ]
    return replace(report, columns=columns, rows=rows)
