"""The bills that have been exported as tax invoices. An export is known by its history entry."""

from collections.abc import Mapping

from sqlalchemy import Connection, select
from sqlmodel import Field

from billing.store.history import Entry
from billing.store.models import Sealed, big, table_of


class TaxExportRow(Sealed, table=True):
    __tablename__ = "tax_exports"
    contract_id: str = Field(index=True)
    invoice: int = big()


TAX_EXPORTS = table_of(TaxExportRow)


def exported(connection: Connection) -> dict[int, int]:
    """The export that took each invoice, by the invoice's number."""
    query = select(TAX_EXPORTS.c.invoice, TAX_EXPORTS.c.entry_id)
    return {number: entry for number, entry in connection.execute(query)}  # noqa: C416


def add(entry: Entry, owners: Mapping[int, str]) -> None:
    entry.add(TAX_EXPORTS, {"invoice": list(owners), "contract_id": list(owners.values())})
