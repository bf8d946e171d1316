"""Reads whom each row is for, from its own cells and from the sheet's titles."""

from collections.abc import Sequence
from typing import Any

from billing.readers.formats.sheets import UNREADABLE
from billing.readers.owners import Owner
from billing.readers.sheets.asides import is_total_label
from billing.readers.sheets.parsed import EMPTY, LABEL
from billing.readers.sheets.sheet_tables import BLANKS, Table


class OwnerCells:
    """The cells that say whose a row is. `named` gathers each owner with its first row."""

    def __init__(self, table: Table) -> None:
        self._places, self._titled = table.header.owner_places, table.owners
        self._titles = {table.header.cells[place].strip() for place in self._places.values()}
        self.numbered = "contract_id" in table.header.places or "contract_id" in table.given
        self.named: dict[Owner, int] = {}

    def __bool__(self) -> bool:
        return bool(self._places or self._titled)

    def contract_ids(
        self, ids: list[Any], by_place: Sequence[Sequence[str]], numbers: Sequence[int]
    ) -> list[Any]:
        """The ids as they are, or where the sheet has none, each row's `Owner` or its fault."""
        blank = [""] * len(ids)
        names, accounts = (
            by_place[self._places[name]] if name in self._places else blank
            for name in Owner._fields[1:]
        )
        said = list(zip(ids if self.numbered else blank, names, accounts, strict=True))
        first_rows = dict(zip(reversed(said), reversed(numbers), strict=True))
        owners = {cells: self._owner(*cells) for cells in first_rows}
        for cells, owner in owners.items():
            if isinstance(owner, Owner) and type(owner.contract_id) is str:
                self.named.setdefault(owner, first_rows[cells])
                for other in self._titled[1:]:
                    self.named.setdefault(
                        other._replace(contract_id=owner.contract_id), first_rows[cells]
                    )
        return ids if self.numbered else [owners[cells] for cells in said]

    def _owner(self, contract_id: str, name: str, account: str) -> object:
        name, account = (_plain(cell) for cell in (name, account))
        if {name, account} & self._titles or is_total_label(name) or is_total_label(account):
            return LABEL
        if name or account or self._places:
            return Owner(contract_id, name, account) if name or account else EMPTY
        return self._titled[0]._replace(contract_id=contract_id)


def _plain(cell: str) -> str:
    text = " ".join(cell.split()).removeprefix("'")[:200]
    return "" if text in BLANKS or text.startswith(UNREADABLE) else text
