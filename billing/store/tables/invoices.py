"""Issued invoices, their frozen data, and rendered documents."""

import datetime as dt
import hashlib
import zlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import starmap
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, LargeBinary, select
from sqlmodel import Field

from billing.core.errors import Refused
from billing.core.lines import Invoice, Line, LineKind
from billing.core.records import fields_of
from billing.core.text import Text
from billing.store.facts import chunks
from billing.store.history import Entry
from billing.store.models import Sealed, big, table_of


class InvoiceRow(Sealed, table=True):
    """An issued invoice, whose id is its number. `content` is its frozen data: JSON, deflated.

    One that is not `by_outbox` is taken to have reached its client in some other way.
    """

    __tablename__ = "invoices"
    contract_id: str = Field(index=True)
    date: dt.date
    due_date: dt.date
    total: int = big()
    through: dt.date | None
    by_outbox: bool
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


class InvoiceLineRow(Sealed, table=True):
    __tablename__ = "invoice_lines"
    invoice_id: int = big(foreign_key="invoices.id", index=True)
    kind: str
    date: dt.date
    amount: int = big()
    vat: int = big()
    corrects: int | None = big(foreign_key="invoices.id")


class DocumentRow(Sealed, table=True):
    """A document's bytes as first rendered, so that it reprints the same for ever."""

    __tablename__ = "documents"
    name: str = Field(unique=True)
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


INVOICES = table_of(InvoiceRow)
LINES = table_of(InvoiceLineRow)
DOCUMENTS = table_of(DocumentRow)


def next_number(entry: Entry) -> int:
    """The writer holds the lock and a failure rolls back, so numbers have no gap or repeat."""
    return entry.next_id(INVOICES)


def add_invoices(
    entry: Entry, invoices: Sequence[Invoice], contents: Sequence[bytes], by_outbox: bool
) -> None:
    """`contents` are their frozen data, deflated."""
    numbers = entry.add(
        INVOICES,
        {
            "contract_id": [invoice.contract_id for invoice in invoices],
            "date": [invoice.date.isoformat() for invoice in invoices],
            "due_date": [invoice.due_date.isoformat() for invoice in invoices],
            "total": [invoice.total for invoice in invoices],
            "through": [invoice.through and invoice.through.isoformat() for invoice in invoices],
            "by_outbox": [by_outbox] * len(invoices),
            "sha256": [sha256(content) for content in contents],
            "content": contents,
        },
    )
    if list(numbers) != [invoice.number for invoice in invoices]:
        raise ValueError("Invoices must be numbered on from next_number().")
    lines = [line for invoice in invoices for line in invoice.lines]
    entry.add(
        LINES,
        {
            "invoice_id": [invoice.number for invoice in invoices for _ in invoice.lines],
            "kind": [line.kind.value for line in lines],
            "date": [line.date.isoformat() for line in lines],
            "amount": [line.amount for line in lines],
            "vat": [line.vat for line in lines],
            "corrects": [line.corrects for line in lines],
        },
    )


def issued(
    connection: Connection, contract_ids: Collection[str] | None = None, *only: ColumnElement[bool]
) -> list[Invoice]:
    """In order of number."""
    head = INVOICES.c["id", "contract_id", "due_date", "date", "through"]
    query = (
        select(*head, *(LINES.c[name] for name in fields_of(Line)))
        .join(LINES, LINES.c.invoice_id == INVOICES.c.id)
        .where(*only)
        .order_by(LINES.c.id)
    )
    queries = [query]
    if contract_ids is not None:
        queries = [query.where(INVOICES.c.contract_id.in_(some)) for some in chunks(contract_ids)]
    lines: dict[tuple[Any, ...], list[Line]] = defaultdict(list)
    for each in queries:
        for row in connection.execute(each).all():
            lines[row[:5]].append(Line(LineKind(row[5]), *row[6:]))
    return sorted(
        starmap(Invoice, ((*head[:4], tuple(its), head[4]) for head, its in lines.items()))
    )


def by_contract(invoices: Sequence[Invoice]) -> dict[str, list[Invoice]]:
    grouped: dict[str, list[Invoice]] = defaultdict(list)
    for invoice in invoices:
        grouped[invoice.contract_id].append(invoice)
    return grouped


def billed_contracts(connection: Connection) -> set[str]:
    return set(connection.scalars(select(INVOICES.c.contract_id).distinct()))


class Origin(NamedTuple):
    contract_id: str
    entry_id: int


def origins(connection: Connection, numbers: Collection[int]) -> dict[int, Origin]:
    """Whose each invoice is, and the history entry that issued it."""
    query = select(INVOICES.c.id, INVOICES.c.contract_id, INVOICES.c.entry_id)
    return {
        row.id: Origin(row.contract_id, row.entry_id)
        for some in chunks(numbers)
        for row in connection.execute(query.where(INVOICES.c.id.in_(some)))
    }


def frozen_data(connection: Connection, number: int) -> bytes | None:
    row = connection.execute(select(INVOICES).where(INVOICES.c.id == number)).first()
    return zlib.decompress(intact(row)) if row else None


def stored_document(connection: Connection, name: str) -> bytes | None:
    row = connection.execute(select(DOCUMENTS).where(DOCUMENTS.c.name == name)).first()
    return intact(row) if row else None


def add_document(entry: Entry, name: str, content: bytes) -> None:
    entry.add_one(DOCUMENTS, name=name, sha256=sha256(content), content=content)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def intact(row: Any) -> bytes:
    if not isinstance(row.content, bytes) or sha256(row.content) != row.sha256:
        raise Refused(Text("A stored document has been altered. Run `ilim verify`."))
    return row.content
