"""One month of the calendar: closures, the firm's overrides and maturities."""

from calendar import monthrange
from datetime import date
from typing import NamedTuple

from billing.core.calendar import Calendar, Override, Venue
from billing.fees.contract import Contract, Reason, ending_of
from billing.language import Language
from billing.services.base.office import Office
from billing.services.market.market_data import standing_rows
from billing.store import facts, kinds
from billing.store.facts import Version


class Day(NamedTuple):
    date: date
    holiday: str
    exchange_open: bool
    banks_open: bool
    overrides: list[Version[Override]]
    maturities: list[Contract]


def days_of(office: Office, first: date, language: Language) -> list[Day]:
    """A contract that was ended early has no maturity to show."""
    days = [first.replace(day=n + 1) for n in range(monthrange(first.year, first.month)[1])]
    with office.read() as reader:
        overrides = standing_rows(reader.connection, kinds.CALENDAR)
        own = (reader.contracts.get(each) for each in reader.select())
        due = {c.contract_id: c for c in own if c and days[0] <= c.maturity_date <= days[-1]}
        for termination in facts.current(reader.connection, kinds.TERMINATIONS, list(due)):
            if ending_of(due[termination.contract_id], termination).reason is not Reason.MATURITY:
                del due[termination.contract_id]
    records = [row.record for row in overrides]
    exchange, banks = Calendar(Venue.EXCHANGE, records), Calendar(Venue.BANK, records)
    names = _holiday_names(first.year, language)
    return [
        Day(
            day,
            names.get(day, ""),
            exchange.is_open(day),
            banks.is_open(day),
            [row for row in overrides if row.record.date == day],
            [contract for contract in due.values() if contract.maturity_date == day],
        )
        for day in days
    ]


def _holiday_names(year: int, language: Language) -> dict[date, str]:
    import holidays  # Slow to import, and many commands never ask.

    code = "ko" if language is Language.KOREAN else "en_US"
    return dict(holidays.financial_holidays("XKRX", years=year, language=code))
