"""Letters that a person takes away together, to print and post or to e-mail by hand.

A bundle's letters are fixed when it is made, so what is recorded as gone is what was in the file.
"""

import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from billing.core.errors import Refused
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.delivery import mail_files
from billing.services.delivery.changes import cancel, changing
from billing.services.delivery.decisions import OVERTAKEN
from billing.services.delivery.parcels import Parcel, parcels_in, parcels_where
from billing.services.delivery.periods import month_or_quarter
from billing.services.invoicing.invoice_batches import zipped
from billing.store.facts import chunks
from billing.store.tables import outbox
from billing.store.tables.outbox import OUTBOX, State

# A PDF is put together in memory, and a printer's tray is no larger.
MOST_IN_A_FILE = 200

_WHEN_GONE = {State.PRINTED: State.POSTED, State.WRITTEN: State.SENT_BY_HAND}


class Bundle(NamedTuple):
    key: str
    state: State
    parcels: Sequence[Parcel]

    @property
    def file_name(self) -> str:
        period = month_or_quarter(self.parcels[0].letter.period)
        kind, suffix = ("post", "pdf") if self.state is State.PRINTED else ("mail", "zip")
        return f"{kind}_{period}_{self.key[:6]}.{suffix}"

    @property
    def outdated(self) -> list[Parcel]:
        """Those that should no longer go as they are."""
        if self.state is State.WRITTEN:
            return [each for each in self.parcels if each.is_stale]
        return [
            each
            for each in self.parcels
            if not each.is_for_post or each.address != each.client.postal_address
        ]


def bundles_among(parcels: Iterable[Parcel]) -> list[Bundle]:
    held = defaultdict(list)
    for parcel in parcels:
        if parcel.message and parcel.message.state in _WHEN_GONE:
            held[parcel.message.bundle, parcel.message.state].append(parcel)
    return [Bundle(key, state, its) for (key, state), its in held.items()]


def bundle_for_post(office: Office, period: str) -> int:
    """Put every letter that is still to be printed into a bundle. Returns how many."""
    with changing(office) as reader:
        cancel(office, reader, (p for p in parcels_in(office, reader, period) if p.is_stale))
    with changing(office) as reader:
        parcels = parcels_in(office, reader, period)
        new = [each for each in parcels if each.state is State.TO_PRINT and not each.is_stale]
        for some in chunks(new, MOST_IN_A_FILE):
            key = secrets.token_hex(8)
            outbox.put(reader.connection, (p.started(State.PRINTED, office, key) for p in some))
    return len(new)


def take(office: Office, period: str, key: str) -> Bundle:
    """The bundle as it should go now. What is out of date is dropped from it for good."""
    with changing(office) as reader:
        bundle = _bundle(office, reader, period, key)
        cancel(office, reader, bundle.outdated + _without_a_file(office, bundle))
    with office.database.read() as connection:
        return _bundle(office, BookReader(connection, manager=office.manager), period, key)


def zip_of(office: Office, bundle: Bundle) -> Iterator[bytes]:
    paths = (mail_files.path_of(office, each.letter) for each in bundle.parcels)
    return zipped((path.name, path.read_bytes()) for path in paths)


def record_as_gone(office: Office, period: str, key: str) -> int:
    """One that was revised after it was printed is recorded too, since it did go."""
    with changing(office) as reader:
        bundle = _bundle(office, reader, period, key)
        gone = (each.moved(_WHEN_GONE[bundle.state], office) for each in bundle.parcels)
        outbox.put(reader.connection, gone)
    for parcel in bundle.parcels:
        mail_files.remove(office, parcel.letter)
    return len(bundle.parcels)


def _bundle(office: Office, reader: BookReader, period: str, key: str) -> Bundle:
    """A run of mail files may span periods, and a page shows one."""
    parcels = parcels_where(office, reader, OUTBOX.c.bundle == key) if key.isalnum() else []
    for bundle in bundles_among(p for p in parcels if p.letter.period.startswith(period)):
        return bundle
    raise Refused(OVERTAKEN)


def _without_a_file(office: Office, bundle: Bundle) -> list[Parcel]:
    """Cancelled, they are written again by the next run."""
    written = [each for each in bundle.parcels if each.state is State.WRITTEN]
    return [each for each in written if not mail_files.path_of(office, each.letter).is_file()]
