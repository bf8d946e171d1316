"""Issued letters: statements, reports and confirmations. A revision is added beside the last."""

import datetime as dt
import json
import zlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Index, LargeBinary, select
from sqlmodel import Field

from billing.store.facts import chunks
from billing.store.history import Entry
from billing.store.models import Sealed, big, table_of
from billing.store.tables.invoices import intact, sha256


class LetterRow(Sealed, table=True):
    """An issued letter. `content` is the PDF, and `figures` are its main amounts.

    `fingerprint` is a digest, then `@` and the history entry that the letter was written from.
    Older rows have the digest alone, and their own entry stands in.
    """

    __tablename__ = "letters"
    __table_args__ = (Index("ix_letters_revision", "contract_id", "kind", "period", "revision"),)
    contract_id: str
    kind: str
    period: str = Field(index=True)
    revision: int = big()
    language: str
    issued_on: dt.date
    fingerprint: str
    figures: str
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


class LetterPageRow(Sealed, table=True):
    """A letter as HTML, deflated. The id is the letter's."""

    __tablename__ = "letter_pages"
    contract_id: str = Field(index=True)
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


LETTERS, PAGES = table_of(LetterRow), table_of(LetterPageRow)


class Issued(NamedTuple):
    """A letter's record. Revision 0 is the original, and `id` is 0 until it is stored.

    `sha256` is the PDF's. `as_of` is the history entry that the book stood at when it was written.
    """

    id: int
    contract_id: str
    kind: str
    period: str
    revision: int
    language: str
    issued_on: dt.date
    fingerprint: str
    sha256: str
    figures: Mapping[str, int]
    as_of: int


_RECORDS = select(*LETTERS.c[Issued._fields[:-1]], LETTERS.c.entry_id)


def add_letter(entry: Entry, letter: Issued, pdf: bytes, deflated_html: bytes) -> Issued:
    row = letter._asdict() | {
        "issued_on": letter.issued_on.isoformat(),
        "fingerprint": f"{letter.fingerprint}@{letter.as_of}",
        "figures": json.dumps(dict(letter.figures)),
        "content": pdf,
    }
    del row["id"], row["as_of"]
    number = entry.add_one(LETTERS, **row)
    entry.add_one(
        PAGES, contract_id=letter.contract_id, sha256=sha256(deflated_html), content=deflated_html
    )
    return letter._replace(id=number)


def issued(
    connection: Connection,
    ids: Collection[str] | None = None,
    kind: str | None = None,
    periods: Sequence[str] = (),
) -> list[Issued]:
    """Every revision, oldest first."""
    query = _RECORDS
    if kind:
        query = query.where(LETTERS.c.kind == kind)
    if periods:
        query = query.where(LETTERS.c.period.in_(periods))
    queries = [query]
    if ids is not None:
        queries = [query.where(LETTERS.c.contract_id.in_(some)) for some in chunks(ids)]
    rows = (row for each in queries for row in connection.execute(each))
    return sorted(map(_record, rows))


def latest(
    connection: Connection, ids: Collection[str] | None, kind: str, period: str
) -> dict[str, Issued]:
    """Each contract's newest revision."""
    return {each.contract_id: each for each in issued(connection, ids, kind, [period])}


def one(connection: Connection, number: int) -> Issued | None:
    row = connection.execute(_RECORDS.where(LETTERS.c.id == number)).first()
    return _record(row) if row else None


def pdf_of(connection: Connection, number: int) -> bytes:
    return intact(connection.execute(select(LETTERS).where(LETTERS.c.id == number)).one())


def html_of(connection: Connection, number: int) -> bytes:
    row = connection.execute(select(PAGES).where(PAGES.c.id == number)).one()
    return zlib.decompress(intact(row))


def recipients(connection: Connection, kind: str, period: str) -> set[str]:
    query = select(LETTERS.c.contract_id).where(LETTERS.c.kind == kind, LETTERS.c.period == period)
    return set(connection.scalars(query))


def _record(row: Any) -> Issued:
    digest, _, as_of = row.fingerprint.partition("@")
    return Issued._make(row)._replace(
        fingerprint=digest, figures=json.loads(row.figures), as_of=int(as_of or row.entry_id)
    )
