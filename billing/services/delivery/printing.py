"""A bundle for post as one PDF, to print on both sides."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from billing.core.errors import Refused
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import Directory
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.delivery import bundles
from billing.services.delivery.bundles import Bundle
from billing.services.delivery.enclosures import print_invoices
from billing.services.delivery.parcels import Parcel
from billing.services.delivery.runs import Run, named
from billing.services.delivery.views import desk
from billing.store.tables import letterhead, letters
from billing.store.tables.outbox import State


def print_file(office: Office, bundle: Bundle) -> bytes:
    from statements.pdf_copies import joined_for_duplex  # pypdf is slow to load.

    bills = print_invoices(office, ((each.letter, each.language) for each in bundle.parcels))
    with office.read(whole_firm=True) as reader:
        return joined_for_duplex(_sheets(office, reader, bundle.parcels, bills))


def write_print_files(
    office: Office, period: str, folder: Path, progress: Progress = no_progress
) -> Run:
    """All that is not yet recorded as posted. A file of an earlier run is written again."""
    folder.mkdir(parents=True, exist_ok=True)
    for bundle in _unposted(office, period):
        if len(bundle.outdated) == len(bundle.parcels):
            (folder / bundle.file_name).unlink(missing_ok=True)
        with suppress(Refused):  # Nothing is left of it.
            bundles.take(office, period, bundle.key)
    bundles.bundle_for_post(office, period)
    wanted, summary = _unposted(office, period), []
    for done, bundle in enumerate(wanted, 1):
        path = folder / bundle.file_name
        path.write_bytes(print_file(office, bundle))
        count = Text("Documents: {count}", count=len(bundle.parcels))
        summary.append(arithmetic("{path} ({count})", path=str(path), count=count))
        progress(done, len(wanted))
    parcels = desk(office, period).parcels
    nothing = Text("Nothing is waiting to be printed.")
    return Run(summary or [nothing], named(parcels, State.NO_ADDRESS), parcels)


def record_all_posted(office: Office, period: str) -> Run:
    count = sum(bundles.record_as_gone(office, period, b.key) for b in _unposted(office, period))
    summary = Text("Recorded as sent out: {count}", count=count)
    return Run([summary], [], desk(office, period).parcels)


def _unposted(office: Office, period: str) -> list[Bundle]:
    return [each for each in desk(office, period).bundles if each.state is State.PRINTED]


def _sheets(
    office: Office, reader: BookReader, parcels: Sequence[Parcel], bills: Mapping[int, bytes]
) -> Iterator[bytes]:
    """An invoice bears no address, and a letter may bear an old one. Those get a sheet in front."""
    directory_at = cache(partial(Directory, reader))
    for parcel in parcels:
        letter, own = parcel.letter, parcel.letter.contract_id
        if letter.id in bills:
            yield _address_sheet(office, reader, parcel)
            yield bills[letter.id]
            continue
        if directory_at(letter.as_of).details([own])[own].postal_address != parcel.address:
            yield _address_sheet(office, reader, parcel)
        yield letters.pdf_of(reader.connection, letter.id)


def _address_sheet(office: Office, reader: BookReader, parcel: Parcel) -> bytes:
    from statements.pdf import render_pdf  # Typst is slow to load.

    language, moved = parcel.language, Text("It was issued before we had this address for you.")
    data = {
        "language": language.value,
        "title": language.say(Text("Enclosed document")),
        "contract_id": parcel.letter.contract_id,
        "addressee": language.say(Text("To {client}", client=parcel.client_name)),
        "address": parcel.address,
        "firm_name": reader.firm.name,
        "enclosed": language.say(parcel.title),
        "note": "" if parcel.invoice_label else language.say(moved),
    }
    images = letterhead.images(reader.connection)
    logo = {role: content for role, content in images.items() if role == "logo"}
    return render_pdf("address_sheet", data, office.clock(), logo).content
