"""Issued invoices, and their PDFs. A PDF is rendered when first asked for, and then kept."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from billing.core.errors import Problem, Refused
from billing.core.lines import Invoice, invoice_label
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.invoicing.snapshots import addressee_in, for_printing
from billing.store import facts, kinds
from billing.store.tables import invoices, letterhead
from statements.filenames import safe_name, write_whole

_PDFS_AT_ONCE = 100


class Printed(NamedTuple):
    number: int
    content: bytes
    notices: list[Text]


def list_invoices(office: Office, ids: Sequence[str] = ()) -> list[tuple[Invoice, Contract]]:
    with office.read() as reader:
        found = invoices.issued(
            reader.connection, reader.select(ids) if ids or office.manager else None
        )
        named = as_addressed(reader, {invoice.number: invoice.contract_id for invoice in found})
        return [(invoice, named[invoice.number]) for invoice in found]


def as_addressed(reader: BookReader, owners: Mapping[int, str]) -> dict[int, Contract]:
    """Each invoice's contract, under the name that is on the document."""
    table = kinds.CONTRACTS.table.c
    names = func.count(table.client_name.distinct())
    query = select(table.contract_id).group_by(table.contract_id).having(names > 1)
    renamed, found = set(reader.connection.scalars(query)), {}
    for number, own in owners.items():
        found[number] = reader.contract(own)
        if own in renamed and (content := invoices.frozen_data(reader.connection, number)):
            found[number] = found[number]._replace(client_name=addressee_in(content))
    return found


def invoice_pdfs(office: Office, numbers: Sequence[int], language: Language) -> Iterator[Printed]:
    for some in facts.chunks(numbers, _PDFS_AT_ONCE):
        yield from _print_and_keep(office, some, language)


def write_pdfs(
    office: Office,
    wanted: Sequence[Invoice],
    folder: Path,
    language: Language,
    progress: Progress = no_progress,
) -> list[Text]:
    """Returns what the user should know of them."""
    folder.mkdir(parents=True, exist_ok=True)
    notices = []
    printed = invoice_pdfs(office, [invoice.number for invoice in wanted], language)
    for done, (invoice, pdf) in enumerate(zip(wanted, printed, strict=True), 1):
        write_whole(folder / pdf_name(invoice), pdf.content)
        notices += pdf.notices
        progress(done, len(wanted))
    return notices


def pdf_name(invoice: Invoice) -> str:
    return f"{invoice_label(invoice.number)}_{safe_name(invoice.contract_id)}.pdf"


def _print_and_keep(office: Office, numbers: Sequence[int], language: Language) -> list[Printed]:
    names = {number: f"{invoice_label(number)}.{language}.pdf" for number in numbers}
    printed: dict[int, Printed] = {}
    fresh = []
    with office.database.read() as connection:
        for number, name in names.items():
            if kept := invoices.stored_document(connection, name):
                printed[number] = Printed(number, kept, [])
            else:
                printed[number] = _render(connection, number, language)
                fresh.append(number)
    if fresh:
        # Rendering is slow, so it is done before the lock is taken; the first copy stored wins.
        with office.change() as entry:
            for number in fresh:
                if kept := invoices.stored_document(entry.connection, names[number]):
                    printed[number] = Printed(number, kept, [])
                else:
                    invoices.add_document(entry, names[number], printed[number].content)
            if not entry.is_empty:
                entry.commit("print", {"first": fresh[0], "last": fresh[-1]})
    return list(printed.values())


def _render(connection: Connection, number: int, language: Language) -> Printed:
    from statements.pdf import render_pdf  # Typst is slow to load.

    label, frozen = invoice_label(number), invoices.frozen_data(connection, number)
    if frozen is None:
        raise Refused(Problem(Text("There is no such invoice."), found=label))
    data = for_printing(number, frozen, language)
    images = letterhead.images(connection, invoices.origins(connection, [number])[number].entry_id)
    pdf = render_pdf("invoice", data, datetime.fromisoformat(data["issued_at"]), images)
    notices = [
        Text("{number}: no font has “{text}”, so its code is printed.", number=label, text=text)
        for text in pdf.unprintable
    ]
    return Printed(number, pdf.content, notices)
