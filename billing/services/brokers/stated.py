"""What brokers say that a contract holds, added up over its accounts."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import Row

from billing.core.money import Exact, Won
from billing.services.base.book_reader import BookReader
from billing.services.brokers.items import exact
from billing.store.tables import review


class Stated(NamedTuple):
    """Holdings are each a name, a code and a quantity. None is a part that no file covered."""

    date: date
    holdings: list[tuple[str, str, Exact]] | None
    cash: Won | None
    settlement_days: int | None = None
    days_by_account: Mapping[str, int] = {}


def account_cell(tag: str, accounts: int) -> str:
    """Which account a balance is of, and how many the contract then listed."""
    return f"{tag}/{accounts}"


def stated_balances(reader: BookReader, ids: Collection[str]) -> dict[str, list[Stated]]:
    """By each account's first term, oldest first. A day that lacks an account is left out."""
    by_contract: dict[str, list[Row[Any]]] = defaultdict(list)
    for row in review.having(reader.connection, review.BALANCES, "contract_id", ids):
        by_contract[reader.first_term(row.contract_id)].append(row)
    found = {}
    for own, rows in by_contract.items():
        rows.sort(key=lambda row: row.date)
        running = [row for row in rows if row.settlement_days is not None]
        listed = [row for row in rows if row.settlement_days is None]
        found[own] = sorted([*_running(running), *_listed(listed)], key=lambda each: each.date)
    return found


def _listed(rows: Sequence[Row[Any]]) -> Iterator[Stated]:
    """A day's later balance replaces an earlier one of that account that covers the same things."""
    alike: dict[tuple[date, bool, bool], dict[str, Row[Any]]] = defaultdict(dict)
    for row in rows:
        tag, accounts = account_in(row)
        parts = alike[row.date, row.cash is None, row.holdings is None]
        if accounts == 1:
            parts.clear()
        parts[tag] = row
    for (day, no_cash, no_holdings), parts in alike.items():
        if len(parts) == account_in([*parts.values()][-1])[1]:
            lists = (json.loads(row.holdings or "[]") for row in parts.values())
            held = [(name, code, exact(n)) for each in lists for name, code, n in each]
            cash = sum(row.cash or 0 for row in parts.values())
            yield Stated(day, None if no_holdings else held, None if no_cash else cash)


def _running(rows: Sequence[Row[Any]]) -> Iterator[Stated]:
    """Each account's latest balance stands until its next, as the book has no later row of it."""
    latest: dict[str, Row[Any]] = {}
    for day, of_the_day in groupby(rows, key=lambda row: row.date):
        for row in of_the_day:
            latest[account_in(row)[0]] = last = row
        if len(latest) >= account_in(last)[1] and all(r.cash is not None for r in latest.values()):
            days = {tag: row.settlement_days for tag, row in latest.items() if tag}
            cash = sum(row.cash for row in latest.values())
            yield Stated(day, None, cash, last.settlement_days, days)


def account_in(row: Row[Any]) -> tuple[str, int]:
    """The two parts of an `account_cell`."""
    tag, _, accounts = row.account.rpartition("/")
    return tag, int(accounts or 1)
