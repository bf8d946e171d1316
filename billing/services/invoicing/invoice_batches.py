"""The bills of one issue, and their PDFs as one archive."""

import io
import time
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby, islice
from typing import NamedTuple

from sqlalchemy import select

from billing.core.lines import Invoice
from billing.core.money import Won
from billing.language import Language
from billing.services.base.office import Office
from billing.services.invoicing.documents import invoice_pdfs, pdf_name
from billing.store.tables import invoices
from billing.store.tables.invoices import INVOICES


class Batch(NamedTuple):
    """Invoices issued together. `id` is the history entry that issued them."""

    id: int
    date: date
    first: int
    last: int
    bills: int
    total: Won


def recent_batches(office: Office, most: int) -> list[Batch]:
    """Newest first. An account manager's hold only their own clients' bills."""
    heads = select(*INVOICES.c["id", "entry_id", "contract_id", "date", "total"])
    newest_first = heads.order_by(INVOICES.c.id.desc()).execution_options(yield_per=1000)
    batches = []
    with office.read() as reader, reader.connection.execute(newest_first) as rows:
        visible = set(reader.select())
        own = (row for row in rows if row.contract_id in visible)
        for entry, group in islice(groupby(own, lambda row: row.entry_id), most):
            its = list(group)
            total = sum(row.total for row in its)
            batches.append(Batch(entry, its[0].date, its[-1].id, its[0].id, len(its), total))
    return batches


def batch_of(office: Office, batch_id: int) -> list[Invoice]:
    with office.read() as reader:
        visible = set(reader.select())
        found = invoices.issued(reader.connection, None, INVOICES.c.entry_id == batch_id)
    return [invoice for invoice in found if invoice.contract_id in visible]


def named_pdfs(
    office: Office, wanted: list[Invoice], language: Language
) -> Iterator[tuple[str, bytes]]:
    printed = invoice_pdfs(office, [invoice.number for invoice in wanted], language)
    return ((pdf_name(each), pdf.content) for each, pdf in zip(wanted, printed, strict=True))


def zipped(files: Iterable[tuple[str, bytes | Iterable[bytes]]]) -> Iterator[bytes]:
    """A file at a time, since a large month's PDFs run to hundreds of megabytes.

    A file that is given in pieces is compressed, and never held whole.
    """
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, content in files:
            if isinstance(content, bytes):
                archive.writestr(name, content)
            else:
                member = zipfile.ZipInfo(name, time.localtime()[:6])
                member.compress_type = zipfile.ZIP_DEFLATED
                with archive.open(member, "w", force_zip64=True) as file:
                    for piece in content:
                        file.write(piece)
                        yield pipe.drain()
            yield pipe.drain()
    yield pipe.drain()


class _Pipe(io.BytesIO):
    """A stream with no position, so that `zipfile` writes straight through and never seeks."""

    def tell(self) -> int:
        raise io.UnsupportedOperation

    def drain(self) -> bytes:
        written = self.getvalue()
        self.seek(0)
        self.truncate()
        return written
