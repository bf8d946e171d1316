"""The files of a records export. One document, or one piece of a table, is in memory at a time."""

import hashlib
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple, TypeAlias

from sqlalchemy import Connection, Table, select, true

from billing.core.lines import invoice_label
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.compliance.inspection_index import index_page
from billing.services.invoicing.documents import invoice_pdfs
from billing.services.policy.adoption import effective_dates
from billing.services.policy.papers import Stationery
from billing.store import facts, history, kinds
from billing.store.copies import extracts
from billing.store.history import BULK_COLUMN, HISTORY
from billing.store.tables import policies
from billing.store.tables.explanations import EXPLANATIONS
from billing.store.tables.invoices import DOCUMENTS, INVOICES, intact
from statements.filenames import safe_name
from statements.html import render_html
from statements.spreadsheets import Sheet, as_csv, csv_lines

File: TypeAlias = tuple[str, Iterable[bytes]]

MANIFEST = "manifest.sha256"


class Scope(NamedTuple):
    """What an export covers. `entries` are those made in the period, if one was asked for."""

    name: str
    ids: list[str]
    entries: set[int] | None


class Archive:
    """An export being written, as history entry `begun`. `manifest_hash` is set at its end."""

    def __init__(
        self, office: Office, scope: Scope, begun: int, language: Language, progress: Progress
    ) -> None:
        self._office, self._scope, self._begun = office, scope, begun
        self._language, self._progress = language, progress
        self._entries = {begun, *(scope.entries or ())}
        self._counts: Counter[str] = Counter()
        self.manifest_hash = ""

    def files(self) -> Iterator[File]:
        with TemporaryFile() as manifest:
            for name, pieces in self._contents():
                yield name, _listed(name, pieces, manifest)
            manifest.seek(0)
            self.manifest_hash = hashlib.file_digest(manifest, "sha256").hexdigest()
            manifest.seek(0)
            yield MANIFEST, iter(partial(manifest.read, 2**16), b"")

    def _contents(self) -> Iterator[File]:
        ids = self._scope.ids
        # Printing stores each new PDF, so it comes before the one view that the rest is read from.
        with self._office.database.read() as connection:
            own = extracts.pieces(connection, select(INVOICES.c.id), extracts.about(INVOICES, ids))
            numbers = sorted(row.id for piece in own for row in piece)
        for done, pdf in enumerate(invoice_pdfs(self._office, numbers, self._language), 1):
            self._counts["documents/"] += 1
            yield f"documents/{self._pdf_name(pdf.number)}", [pdf.content]
            self._progress(done, len(numbers))

        with self._office.read(whole_firm=True) as reader:
            for table in extracts.contract_tables():
                yield from self._table(reader.connection, table, extracts.about(table, ids))
                yield from self._stored_in(reader.connection, table, extracts.about(table, ids))
            for table in extracts.firm_tables():
                yield from self._table(reader.connection, table, [true()])
                yield from self._stored_in(reader.connection, table, [true()])
            yield from self._policies(reader.connection)
            yield from self._documents(reader.connection, numbers)
            yield from self._market_data(reader.connection)
            yield "history.csv", self._history_table(reader.connection)
            yield "history.jsonl", self._history_lines(reader.connection)
            (head,) = history.latest_entries(reader.connection, 1)
            page = index_page(
                reader,
                *(self._scope.name, ids, self._counts, self._begun, head),
                self._office,
                self._language,
            )
            yield "index.html", page

    def _policies(self, connection: Connection) -> Iterator[File]:
        """Each version as a page to read, beside the data that was sealed."""
        reader = BookReader(connection, manager=None)
        stationery = Stationery(reader.firm, Language.KOREAN)
        for day in effective_dates(reader):
            paper = stationery.policy(day, policies.text_of(connection, day)[Language.KOREAN])
            self._counts["policy_texts/"] += 1
            yield f"policy_texts/policy_{day}.html", [render_html("paper", paper, {})]

    def _pdf_name(self, number: int) -> str:
        return f"{invoice_label(number)}.{self._language.value}.pdf"

    def _table(
        self, connection: Connection, table: Table, conditions: Iterable[Any]
    ) -> Iterator[File]:
        """A table with no row in the scope makes no file."""
        query, name = extracts.rows_query(table), f"tables/{table.name}.csv"
        pieces = extracts.pieces(connection, query, conditions)

        def lines(piece: Any) -> Iterator[bytes]:
            yield as_csv(Sheet("", list(piece[0]._fields), []))
            while piece:
                self._counts[name] += len(piece)
                self._entries.update(row.entry_id for row in piece)
                if table.name in kinds.KINDS:
                    self._entries.update(row.withdrawn_in for row in piece if row.withdrawn_in)
                yield csv_lines(piece)
                piece = next(pieces, None)

        if first := next(pieces, None):
            yield name, lines(first)

    def _stored_in(
        self, connection: Connection, table: Table, conditions: Iterable[Any]
    ) -> Iterator[File]:
        """A file for each row that holds a document."""
        if BULK_COLUMN not in table.c:
            return
        query = select(table).order_by(table.c.id)
        for (row,) in extracts.pieces(connection, query, conditions, 1):
            content, suffix = _unpacked(intact(row))
            name = invoice_label(row.id) if table is INVOICES else str(row.id)
            suffix = row.suffix if table is EXPLANATIONS else suffix
            self._counts[f"{table.name}/"] += 1
            owner = f"_{safe_name(row.contract_id)}" if "contract_id" in table.c else ""
            yield f"{table.name}/{name}{owner}.{suffix}", [content]

    def _documents(self, connection: Connection, numbers: list[int]) -> Iterator[File]:
        """The invoices' PDFs in other languages, and for a period all that was stored in it."""
        labels, printed = set(map(invoice_label, numbers)), set(map(self._pdf_name, numbers))
        heads = select(*DOCUMENTS.c["id", "entry_id", "name"]).order_by(DOCUMENTS.c.id)
        wanted = {
            row.id: row.name
            for piece in extracts.pieces(connection, heads, [true()])
            for row in piece
            if row.name.partition(".")[0] in labels or row.entry_id in (self._scope.entries or ())
        }
        for number, name in wanted.items():
            if name not in printed:
                row = connection.execute(select(DOCUMENTS).where(DOCUMENTS.c.id == number)).one()
                self._counts["documents/"] += 1
                yield f"documents/{safe_name(name)}", [intact(row)]
        yield from self._table(connection, DOCUMENTS, map(DOCUMENTS.c.id.in_, facts.chunks(wanted)))

    def _market_data(self, connection: Connection) -> Iterator[File]:
        """For what the contracts held, and for their indices."""
        ids, trades = self._scope.ids, kinds.TRADES.table
        held = extracts.pieces(
            connection, select(trades.c.code).distinct(), extracts.about(trades, ids)
        )
        codes = {row.code for piece in held for row in piece}
        for some in facts.chunks(ids):
            stored = facts.versions(connection, kinds.CONTRACTS, some)
            codes |= {version.record.terms.hurdle_index or "" for version in stored}
        for kind in kinds.KINDS.values():
            table = kind.table
            if kind.subject == "code":
                chosen = [table.c.code.in_(some) for some in facts.chunks(sorted(codes))]
                yield from self._table(connection, table, chosen)

    def _history_table(self, connection: Connection) -> Iterator[bytes]:
        names = [name for name in HISTORY.c.keys() if name != "manifest"]  # noqa: SIM118
        yield as_csv(Sheet("", names, []))
        for piece in extracts.history_pieces(connection, self._entries):
            self._counts["history.csv"] += len(piece)
            yield csv_lines([getattr(row, name) for name in names] for row in piece)

    def _history_lines(self, connection: Connection) -> Iterator[bytes]:
        """Each line is the very text that its entry's hash was taken of."""
        for piece in extracts.history_pieces(connection, self._entries):
            self._counts["history.jsonl"] += len(piece)
            yield "".join(f"{history.hashed_text(row._mapping)}\n" for row in piece).encode()


def _listed(name: str, pieces: Iterable[bytes], manifest: IO[bytes]) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
        yield piece
    manifest.write(f"{digest.hexdigest()}  {name}\n".encode())


def _unpacked(stored: bytes) -> tuple[bytes, str]:
    """Frozen data is stored deflated. Returns the content with its file suffix."""
    with suppress(zlib.error):
        stored = zlib.decompress(stored)
    known = {
        b"%PDF-": "pdf",
        b"{": "json",
        b"[": "json",
        b"PK": "zip",
        b"<!doctype": "html",
        b"\x89PNG": "png",
        b"\xff\xd8": "jpg",
    }
    return stored, next((v for start, v in known.items() if stored.startswith(start)), "bin")
