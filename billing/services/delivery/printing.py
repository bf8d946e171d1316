"""A bundle for post as one PDF, to print on both sides."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from sqlalchemy import select

from billing.core.errors import Refused
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.delivery import bundles
from billing.services.delivery.bundles import Bundle
from billing.services.delivery.parcels import Parcel
from billing.services.delivery.runs import Run, named
from billing.services.delivery.views import desk
from billing.store import facts, kinds
from billing.store.tables import letterhead, letters
from billing.store.tables.letters import LETTERS
from billing.store.tables.outbox import State


def print_file(office: Office, bundle: Bundle) -> bytes:
    from statements.pdf_copies import joined_for_duplex  # pypdf is slow to load.

    with office.read(whole_firm=True) as reader:
        return joined_for_duplex(_sheets(office, reader, bundle.parcels))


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


def _sheets(office: Office, reader: BookReader, parcels: Sequence[Parcel]) -> Iterator[bytes]:
    """A move revises no letter, so one that bears another address gets a sheet in front."""
    for parcel in parcels:
        if _address_on(reader, parcel) != parcel.address:
            yield _address_sheet(office, reader, parcel)
        yield letters.pdf_of(reader.connection, parcel.letter.id)


def _address_on(reader: BookReader, parcel: Parcel) -> str:
    """What the book held for the letter's own term when the letter was issued."""
    connection, term = reader.connection, parcel.letter.contract_id
    issued_in = connection.scalar(
        select(LETTERS.c.entry_id).where(LETTERS.c.id == parcel.letter.id)
    )
    while term in reader.contracts:
        stored = facts.versions(connection, kinds.CLIENTS, [term])
        for version in facts.standing(kinds.CLIENTS, stored, issued_in).values():
            if not version.void:
                return version.record.postal_address
        term = reader.contracts[term].renews
    return ""


def _address_sheet(office: Office, reader: BookReader, parcel: Parcel) -> bytes:
    from statements.pdf import render_pdf  # Typst is slow to load.

    language = Language(parcel.client.language.value)
    data = {
        "language": language.value,
        "title": language.say(Text("Enclosed document")),
        "contract_id": parcel.letter.contract_id,
        "addressee": language.say(Text("To {client}", client=parcel.client_name)),
        "address": parcel.address,
        "firm_name": reader.firm.name,
        "enclosed": language.say(parcel.title),
        "note": language.say(Text("It was issued before we had this address for you.")),
    }
    images = letterhead.images(reader.connection)
    logo = {role: content for role, content in images.items() if role == "logo"}
    return render_pdf("address_sheet", data, office.clock(), logo).content
