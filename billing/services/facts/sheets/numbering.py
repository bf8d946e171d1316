"""Gives the rows of a register that has no contract numbers their contracts.

A row is matched by its account and client, never by its place in the sheet. One that matches
nothing is a new contract, and gets the next number.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import count
from typing import NamedTuple

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.layouts.book import ContractRow
from billing.readers.owners import account_digits, plain_client, same_client
from billing.readers.reading import Rows
from billing.services.base.book_reader import BookReader
from billing.services.facts.sheets.known import KnownContracts

GENERATED = re.compile(r"C(\d{4,9})")


class Line(NamedTuple):
    """One row of a register."""

    rows: Rows
    number: int
    row: ContractRow

    def problem(self, reason: Text, column: str) -> Problem:
        found = self.row.client_name if column == "account_number" else getattr(self.row, column)
        return Problem(
            reason, self.rows.source, self.number, self.rows.title_of(column), str(found)
        )


class Numbering:
    """Finds ids for all of an import's unnumbered rows at once, taking sure matches first."""

    def __init__(
        self,
        reader: BookReader,
        known: KnownContracts,
        end_dates: Mapping[str, date],
        given: set[str],
    ) -> None:
        """`given` are the ids that the import's other sheets use."""
        self._stored, self._known, self._end_dates = reader.contracts, known, end_dates
        self._renewed = {contract.renews for contract in self._stored.values()}
        ever = (GENERATED.fullmatch(each) for each in (*reader.ids_ever_used, *given))
        self._numbers = count(1 + max((int(ours[1]) for ours in ever if ours), default=0))
        self._taken: set[str] = set()
        self.problems: list[Problem] = []

    def numbered(self, lines: list[Line]) -> list[ContractRow | None]:
        """Each line's row with its id, or None where it cannot be told which contract it is."""
        found: list[ContractRow | None] = [None] * len(lines)
        first_of: dict[object, int] = {}
        distinct = []
        for place, line in enumerate(lines):
            first = first_of.setdefault(_identity(line.row), place)
            if first != place and lines[first].rows is line.rows:
                reason = Text(
                    "Row {row} has the same client, account, start date and amount. Remove one, or "
                    "give each an account or contract number of its own.",
                    row=str(lines[first].number),
                )
                self.problems.append(line.problem(reason, "client_name"))
            elif first == place:
                distinct.append(place)
        for match in (self._same, self._sure, self._changed, self._new):
            for place in distinct:
                found[place] = found[place] or match(lines[place])
        self.problems += _at_odds([lines[place] for place in distinct])
        for place, line in enumerate(lines):  # The same register may come twice in one import.
            first = first_of[_identity(line.row)]
            if lines[first].rows is not line.rows and (same := found[first]):
                found[place] = line.row._replace(contract_id=same.contract_id, renews=same.renews)
        return found

    def _same(self, line: Line) -> ContractRow | None:
        row = line.row
        alike = [c for c in self._begun_with(row) if c.initial_amount == row.initial_amount]
        return self._take(row, alike[0]) if len(alike) == 1 else None

    def _sure(self, line: Line) -> ContractRow | None:
        alike = self._begun_with(line.row)
        return self._take(line.row, alike[0]) if len(alike) == 1 else None

    def _begun_with(self, row: ContractRow) -> list[Contract]:
        """The same client and start date, and no other account."""
        return [each for each in self._of_the_client(row) if each.start_date == row.start_date]

    def _changed(self, line: Line) -> ContractRow | None:
        """A stored contract that no other row is for, and that differs in one thing only."""
        row = line.row
        for other in self._free(self._known.on_account(row.account_number)):
            if other.start_date == row.start_date and not same_client(
                row.client_name, other.client_name
            ):
                if self._known.named(row.client_name):  # As when one column was sorted alone.
                    self.problems.append(line.problem(anothers_account(other), "client_name"))
                return self._take(row, other)
        for other in self._free(self._known.named(row.client_name)):
            if other.start_date == row.start_date:
                return self._take(row, other)  # Its account number is new.
        for other in self._of_the_client(row):
            if other.start_date < row.maturity_date and row.start_date < self._end_of(other):
                return self._take(row, other)  # Its dates are, which `registers` objects to.
        return None

    def _new(self, line: Line) -> ContractRow:
        row = line.row
        self.problems += self._lookalikes(line)
        ours = self._known.on_account(row.account_number) or self._known.named(row.client_name)
        for old in (
            self._stored[each.contract_id] for each in ours if each.contract_id in self._stored
        ):
            end_date = self._end_of(old)
            follows = old.counted_days(end_date).stop == row.start_date
            settled_here = (
                not old.before_the_move(end_date) and old.contract_id not in self._renewed
            )
            if follows and settled_here and self._is_theirs(row, old):
                self._renewed.add(old.contract_id)
                row = row._replace(renews=old.contract_id)
                break
        return row._replace(contract_id=f"C{next(self._numbers):04}")

    def _lookalikes(self, line: Line) -> Iterator[Problem]:
        """A new row may be an old one that was mistyped, which would then be billed twice."""
        row = line.row
        for other in self._known.on_account(row.account_number):
            running = other.contract_id in self._stored and row.start_date < self._end_of(
                self._stored[other.contract_id]
            )
            if running and not same_client(row.client_name, other.client_name):
                yield line.problem(anothers_account(other), "account_number")
                return
        for other in self._free(self._known.starting_on(row.start_date)):
            same_term = other.maturity_date == row.maturity_date
            if (
                same_term
                and other.initial_amount == row.initial_amount
                and not (row.account_number and other.account_number)
            ):
                reason = Contradiction(
                    "This would be a new contract, but {contract} of {client} has the same dates "
                    "and amount and is not in the sheet. If the name changed, "
                    "correct it in ilim first.",
                    contract=other.contract_id,
                    client=other.client_name,
                )
                yield line.problem(reason, "client_name")
                return

    def _of_the_client(self, row: ContractRow) -> list[Contract]:
        found = self._known.on_account(row.account_number) or self._known.named(row.client_name)
        return [each for each in self._free(found) if self._is_theirs(row, each)]

    def _is_theirs(self, row: ContractRow, contract: Contract) -> bool:
        written = account_digits(row.account_number)
        stored = written and account_digits(self._known.account_of(contract))
        return same_client(row.client_name, contract.client_name) and stored in ("", written)

    def _free(self, contracts: list[Contract | ContractRow]) -> list[Contract]:
        ids = (each.contract_id for each in contracts)
        return [
            self._stored[each] for each in ids if each in self._stored and each not in self._taken
        ]

    def _take(self, row: ContractRow, contract: Contract) -> ContractRow:
        self._taken.add(contract.contract_id)
        return row._replace(contract_id=contract.contract_id)

    def _end_of(self, contract: Contract) -> date:
        return self._end_dates.get(contract.contract_id, contract.maturity_date)


def anothers_account(contract: Contract | ContractRow) -> Contradiction:
    return Contradiction(
        "This account is that of {client}, contract {contract}. Check the name and the number.",
        client=contract.client_name,
        contract=contract.contract_id,
    )


def _at_odds(lines: list[Line]) -> Iterator[Problem]:
    """Rows of one import that would be two contracts, and are likelier one that was mistyped."""
    accounts: dict[object, Line] = {}
    contracts: dict[object, Line] = {}
    for line in lines:
        row = line.row
        account = "*" not in row.account_number and account_digits(row.account_number)
        other = accounts.setdefault(account, line).row if account else row
        overlap = other.start_date < row.maturity_date and row.start_date < other.maturity_date
        if overlap and not same_client(row.client_name, other.client_name):
            reason = Contradiction(
                "This account is also on the row of {client}. Check the numbers.",
                client=other.client_name,
            )
            yield line.problem(reason, "account_number")
        first = contracts.setdefault(_identity(row._replace(initial_amount=None)), line)
        if first.rows is not line.rows:
            reason = Contradiction(
                "{source} has this contract with another amount. Correct one of them.",
                source=first.rows.source,
            )
            yield line.problem(reason, "initial_amount")


def _identity(row: ContractRow) -> object:
    account = account_digits(row.account_number or "")
    return plain_client(row.client_name or ""), account, row.start_date, row.initial_amount
