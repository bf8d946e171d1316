"""Finds the grid's rows by what a clerk writes beside a value: an id, an account or a name."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

from billing.core.client import each_account, masked
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, folded
from billing.services.month_values.grid import Row
from billing.store.vault import Vault

ID, ACCOUNT, NAME = KEYS = ("contract_id", "account_number", "client_name")


class Directory:
    def __init__(self, rows: Collection[Row], vault: Vault) -> None:
        self._rows, self._vault = rows, vault
        self._indexes: dict[str, dict[str, list[Row]]] = {}

    def named(self, key: str, text: str) -> list[Row]:
        if key == ACCOUNT and ("," in text or not re.search("[0-9]{2}", text)):
            return []  # Decrypting every account number is slow, and this is none.
        if key not in self._indexes:
            self._indexes[key] = self._index(key)
        return self._indexes[key].get(_comparable(key, text), [])

    def rows_for(self, labels: Mapping[str, str]) -> list[Row]:
        """The rows that fit every one of a line's labels. With none, it raises the reason."""
        found = {key: self.named(key, text) for key, text in labels.items() if text}
        if not any(found.values()):
            raise BadValue(Text("No contract of this month matches it."))

        def fits(row: Row, key: str) -> bool:
            if key == ACCOUNT and not found[key]:
                return not row.contract.account_number
            return row in found[key]

        fewest = min(filter(None, found.values()), key=len)
        if not (fitting := [row for row in fewest if all(fits(row, key) for key in found)]):
            raise BadValue(Text("Its name, contract and account do not belong together."))
        return fitting

    def _index(self, key: str) -> dict[str, list[Row]]:
        index = defaultdict(list)
        for row in self._rows:
            labels = [getattr(row.contract, key)]
            if key == ACCOUNT:
                numbers = each_account(self._vault.open(labels[0]))
                labels = [*numbers, *map(masked, numbers)]
            for word in {_comparable(key, label) for label in labels if label}:
                index[word].append(row)
        return index


def _comparable(key: str, text: str) -> str:
    """A spreadsheet drops leading zeros. Hyphens count in an id, where 1-11 is not 11-1."""
    if key == NAME:
        return folded(text)
    word = "-".join(map(folded, text.removeprefix("'").split("-")))
    return (re.sub(r"[^\w*]", "", word) if key == ACCOUNT else word).lstrip("0") or word
