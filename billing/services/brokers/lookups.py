"""Finds the contract behind an account number, and the code behind a stock's name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cached_property

from billing.core.client import masked
from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.readers.owners import account_digits
from billing.readers.parsing.values import folded
from billing.services.base.book_reader import BookReader
from billing.store import facts, kinds
from billing.store.tables import review
from billing.store.vault import Vault

NO_ACCOUNT = Text("The file does not name its account. Give the contract with --contract.")


class Accounts:
    def __init__(self, reader: BookReader, vault: Vault) -> None:
        self._reader, self._vault = reader, vault

    def contracts_of(
        self, number: str, source: str, named: str, *, one_of_many: bool
    ) -> list[Contract]:
        """Every term that ran on the account. `named` is the contract that the user gave."""
        if named and named not in self._reader.contracts:
            raise Refused(Problem(Text("There is no such contract."), source, found=named))
        owners = self._by_number.get(account_digits(number), []) if number else []
        if named and not one_of_many:
            chosen = terms_of(self._reader, named)
            has_number = any(term.account_number for term in chosen)
            if number and (owners or has_number) and not set(owners) & set(chosen):
                reason = Text("This is not the account of contract {id}.", id=named)
                raise Refused(Problem(reason, source, found=masked(number)))
            owners = [*owners, *chosen]
        if not owners:
            reason = Text("No contract has this account number. Add it to the contract.")
            raise Refused(Problem(reason if number else NO_ACCOUNT, source, found=masked(number)))
        ids = {each.contract_id for each in owners}
        terms = {term for each in ids for term in terms_of(self._reader, each)}
        return sorted(terms, key=lambda term: (term.start_date, term.contract_id))

    @cached_property
    def _by_number(self) -> dict[str, list[Contract]]:
        found: dict[str, list[Contract]] = defaultdict(list)
        for contract in self._reader.contracts.values():
            if digits := account_digits(self._vault.open(contract.account_number)):
                found[digits].append(contract)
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


def plain_name(name: str) -> str:
    return re.sub(r"\(주\)|주식회사|\(?보통주\)?$", "", folded(name))
