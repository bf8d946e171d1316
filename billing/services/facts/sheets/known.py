"""The contracts that an import can refer to, found as a clerk's sheet names them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property
from typing import TypeAlias

from billing.core.client import each_account
from billing.fees.contract import Contract
from billing.readers.layouts.book import ContractRow
from billing.readers.owners import Owner, account_digits, plain_client, same_client, untagged
from billing.store.vault import Vault

Known: TypeAlias = Contract | ContractRow


class KnownContracts:
    """Stored contracts, and over them the rows that the same import is about to store."""

    def __init__(
        self, stored: Iterable[Contract], vault: Vault, new: Iterable[ContractRow] = ()
    ) -> None:
        every: list[Known] = [*stored, *new]
        self.by_id = {each.contract_id: each for each in every}
        self._vault = vault

    def account_of(self, contract: Known) -> str:
        """Its account number in the clear."""
        number = contract.account_number
        return self._vault.open(number) if isinstance(contract, Contract) else number

    def on_account(self, number: str) -> list[Known]:
        digits = account_digits(number)
        return self._by_account.get(digits, []) if digits else []

    def named(self, name: str) -> list[Known]:
        alike = self._by_name.get(untagged(name), [])
        exact = [each for each in alike if plain_client(each.client_name) == plain_client(name)]
        if alike:
            return exact or [each for each in alike if same_client(name, each.client_name)]
        masked = name and not plain_client(name).isalnum()
        return (
            [c for c in self.by_id.values() if same_client(name, c.client_name)] if masked else []
        )

    def starting_on(self, day: date) -> list[Known]:
        return self._by_start.get(str(day), [])

    def candidates(self, owner: Owner) -> list[Known]:
        """An account number decides. One that no contract has leaves those that have none."""
        on_account = self.on_account(owner.account_number)
        theirs = [each for each in on_account if same_client(owner.client_name, each.client_name)]
        numbered = bool(account_digits(owner.account_number))
        named = (
            each for each in self.named(owner.client_name) if not (numbered and each.account_number)
        )
        return theirs or on_account or list(named)

    @cached_property
    def _by_start(self) -> dict[str, list[Known]]:
        return self._grouped(lambda contract: str(contract.start_date))

    @cached_property
    def _by_account(self) -> dict[str, list[Known]]:
        groups = defaultdict(list)
        for contract in self.by_id.values():
            for number in each_account(self.account_of(contract)):
                groups[account_digits(number)].append(contract)
        return groups

    @cached_property
    def _by_name(self) -> dict[str, list[Known]]:
        return self._grouped(lambda contract: untagged(contract.client_name))

    def _grouped(self, key: Callable[[Known], str]) -> dict[str, list[Known]]:
        groups = defaultdict(list)
        for contract in self.by_id.values():
            groups[key(contract)].append(contract)
        return groups


def running_on(contracts: list[Known], day: date | None) -> list[Known]:
    """Those of one client's contracts that a row of that day could be for, or else the nearest."""
    day = day or date.max
    running = [each for each in contracts if each.start_date <= day <= each.maturity_date]
    # Rows dated on the old end date belong to the old term.
    ids = {each.contract_id for each in running}
    running = [each for each in running if each.renews not in ids or each.start_date < day]
    renewed = {each.renews for each in running}
    if running := [each for each in running if each.contract_id not in renewed]:
        return running
    begun = [each for each in contracts if each.start_date <= day]
    if begun:
        return [max(begun, key=lambda each: each.maturity_date)]
    return [min(contracts, key=lambda each: each.start_date)]
