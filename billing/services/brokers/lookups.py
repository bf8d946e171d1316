"""Finds the contract behind an account number, and the code behind a stock's name."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import func, select

from billing.core.client import each_account, masked
from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.ledgers.records import Movement
from billing.readers.owners import account_digits, same_client
from billing.readers.parsing.values import folded
from billing.services.base.book_reader import BookReader
from billing.store import facts, kinds
from billing.store.tables import review
from billing.store.vault import Vault

NO_ACCOUNT = Text("The file does not name its account. Give the contract with --contract.")


class Owned(NamedTuple):
    """Whose a file's account is: every term that ran on it.

    `tag` tells it from their other accounts, and is blank if that cannot be known. `listed` is how
    many they have now. `is_sole` is true where they never had another.
    """

    terms: list[Contract]
    tag: str
    listed: int
    is_sole: bool


class Accounts:
    def __init__(self, reader: BookReader, vault: Vault) -> None:
        self._reader, self._vault = reader, vault

    def owners_of(self, number: str, source: str, named: str, *, one_of_many: bool) -> Owned:
        """`named` is the contract that the user gave."""
        if named and named not in self._reader.contracts:
            raise Refused(Problem(Text("There is no such contract."), source, found=named))
        owners = self._with(account_digits(number))
        if named and not one_of_many:
            chosen = terms_of(self._reader, named)
            has_number = any(term.account_number for term in chosen)
            if number and (owners or has_number) and not set(owners) & set(chosen):
                reason = Text(
                    "This is not the account of contract {id}. If it is a further one, add it to "
                    "the contract's account number after a semicolon.",
                    id=named,
                )
                raise Refused(Problem(reason, source, found=masked(number)))
            owners = [*owners, *chosen]
        if not owners:
            reason = Text("No contract has this account number. Add it to the contract.")
            raise Refused(Problem(reason if number else NO_ACCOUNT, source, found=masked(number)))
        ids = {each.contract_id for each in owners}
        terms = {term for each in ids for term in terms_of(self._reader, each)}
        in_order = sorted(terms, key=lambda term: (term.start_date, term.contract_id))
        listed = self._numbers(in_order[-1])
        former = (self._former.get(term.contract_id, ()) for term in in_order)
        is_sole = len(set().union(*map(self._numbers, in_order), *former)) <= 1
        digits = account_digits(number) or (is_sole and min(listed, default=""))
        # Too short to give the number away, and long enough for one client's accounts.
        tag = hashlib.sha256(digits.encode()).hexdigest()[:4] if digits else ""
        return Owned(in_order, tag, max(1, len(listed)), is_sole)

    def _with(self, digits: str) -> list[Contract]:
        """One that no contract has now may be the one that a contract has moved from."""
        if not digits or digits in self._by_number:
            return self._by_number.get(digits, [])
        moved = (own for own, numbers in self._former.items() if digits in numbers)
        return [self._reader.contracts[own] for own in moved if own in self._reader.contracts]

    def _numbers(self, contract: Contract) -> set[str]:
        return set(map(account_digits, each_account(self._vault.open(contract.account_number)))) - {
            ""
        }

    @cached_property
    def _by_number(self) -> dict[str, list[Contract]]:
        found: dict[str, list[Contract]] = defaultdict(list)
        for contract in self._reader.contracts.values():
            for digits in self._numbers(contract):
                found[digits].append(contract)
        return found

    @cached_property
    def _former(self) -> dict[str, set[str]]:
        """The numbers that a client's contract had before it was given others."""
        table, now = kinds.CONTRACTS.table, self._reader.contracts
        changed = select(table.c.contract_id).group_by(table.c.contract_id)
        changed = changed.having(func.count(table.c.account_number.distinct()) > 1)
        ids = set(self._reader.connection.scalars(changed)) & now.keys()
        found: dict[str, set[str]] = defaultdict(set)
        for old, *_, withdrawn_in in facts.versions(self._reader.connection, kinds.CONTRACTS, ids):
            if not withdrawn_in and same_client(old.client_name, now[old.contract_id].client_name):
                found[old.contract_id] |= self._numbers(old)
        return found


def terms_of(reader: BookReader, contract_id: str) -> list[Contract]:
    """The contract and the terms that renewals tie it to, oldest first."""
    first = reader.first_term(contract_id)
    ids = (i for i in reader.with_relatives([contract_id]) if reader.first_term(i) == first)
    return sorted(map(reader.contract, ids), key=lambda term: term.start_date)


def term_on(terms: Sequence[Contract], day: date) -> Contract:
    """The latest to have started by that day, or else the first."""
    return next((term for term in reversed(terms) if term.start_date <= day), terms[0])


class StockNames:
    """Codes by exact name, since one letter tells a preferred share from the common one."""

    def __init__(self, reader: BookReader) -> None:
        self._taught = review.stock_names(reader.connection)
        self._listed: dict[str, set[str]] = defaultdict(set)
        for instrument in facts.current(reader.connection, kinds.INSTRUMENTS):
            for name in (instrument.name, instrument.full_name):
                self._listed[plain_name(name)].add(instrument.code)

    def code_of(self, name: str) -> str:
        """Empty where no stock has the name, or two do."""
        plain = plain_name(name)
        codes = self._listed.get(plain, ()) if plain else ()
        return self._taught.get(plain) or (next(iter(codes)) if len(codes) == 1 else "")

    def of(self, movement: Movement) -> str:
        return movement.code or self.code_of(movement.name)


def plain_name(name: str) -> str:
    return re.sub(r"\(주\)|주식회사|\(?보통주\)?$", "", folded(name))
