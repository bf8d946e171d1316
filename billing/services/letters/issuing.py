"""Issues letters, and reprints them. Laying out is slow, so it is done before the lock is taken."""

import zlib
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from billing.core.firm import Firm
from billing.core.text import Text
from billing.services.base.book_reader import BookReader
from billing.services.base.office import SEOUL, Office
from billing.services.letters.letter import Letter, layout_data
from billing.store import history
from billing.store.facts import chunks
from billing.store.structure import refuse_damage
from billing.store.tables import letterhead, letters
from billing.store.tables.invoices import sha256
from billing.store.tables.letters import Issued
from statements.filenames import safe_name
from statements.html import render_html

KEPT_AT_ONCE = 50
_LARGEST_ID = 2**31 - 1


class Stationery(NamedTuple):
    """What all letters of one batch share. `as_of` is the history entry they are read at."""

    firm: Firm
    images: Mapping[str, bytes]
    now: datetime
    as_of: int

    @classmethod
    def of(cls, reader: BookReader, now: datetime) -> "Stationery":
        connection = reader.connection
        return cls(reader.firm, letterhead.images(connection), now, history.head(connection))


class LaidOut(NamedTuple):
    """A letter that is ready to keep."""

    record: Issued
    pdf: bytes
    deflated_html: bytes
    notices: list[Text]


class Reprint(NamedTuple):
    letter: Issued
    name: str
    content: bytes


def lay_out(letter: Letter, stationery: Stationery, last: Issued | None) -> LaidOut:
    """Touches no database, so any process can do it."""
    from statements.pdf import render_pdf  # Typst is slow to load.

    firm, images, now, as_of = stationery
    own, today = letter.contract.contract_id, now.astimezone(SEOUL).date()
    data = layout_data(letter, firm, today, last)
    pdf = render_pdf("letter", data, now, images)
    record = Issued(
        0,
        own,
        letter.kind,
        letter.period,
        last.revision + 1 if last else 0,
        letter.language.value,
        today,
        letter.fingerprint,
        sha256(pdf.content),
        {key: amount for key, (_, amount) in letter.figures.items()},
        as_of,
    )
    notices = [
        Text("{number}: no font has “{text}”, so its code is printed.", number=own, text=text)
        for text in pdf.unprintable
    ]
    html = zlib.compress(render_html("letter", data, images))
    return LaidOut(record, pdf.content, html, notices)


def keep(office: Office, laid_out: Sequence[LaidOut]) -> list[Issued]:
    """Where another run stored the same revision first, that one stands and is returned."""
    if not laid_out:
        return []
    records = [each.record for each in laid_out]
    ids, periods = {r.contract_id for r in records}, sorted({r.period for r in records})
    with office.change() as entry:
        taken = {_key(r): r for r in letters.issued(entry.connection, ids, None, periods)}
        kept = [
            taken.get(_key(record)) or letters.add_letter(entry, record, pdf, html)
            for record, pdf, html, _ in laid_out
        ]
        if not entry.is_empty:
            entry.commit("letters", {"sources": periods})
    return kept


def issue_each(office: Office, wanted: Sequence[Letter]) -> list[Issued]:
    """For letters of one kind that belong to no edition. An unchanged one is not made again."""
    if not wanted:
        return []
    with office.read(whole_firm=True) as reader:
        stationery, ids = (
            Stationery.of(reader, office.clock()),
            {n.contract.contract_id for n in wanted},
        )
        refuse_damage(reader.connection)
        earlier = letters.issued(reader.connection, ids, wanted[0].kind)
    latest = {(each.contract_id, each.period): each for each in earlier}
    issued, new = [], []
    for letter in wanted:
        last = latest.get((letter.contract.contract_id, letter.period))
        if last and last.fingerprint == letter.fingerprint:
            issued.append(last)
        else:
            new.append((letter, last))
    for some in chunks(new, KEPT_AT_ONCE):
        issued += keep(office, [lay_out(letter, stationery, last) for letter, last in some])
    return issued


def letters_of(office: Office, contract_id: str) -> list[Issued]:
    """Latest period first. Refuses another manager's contract as unknown."""
    with office.read() as reader:
        own = reader.select([contract_id])
        found = letters.issued(reader.connection, own)
    return sorted(found, key=lambda each: (each.period, each.id), reverse=True)


def reprint(office: Office, number: int, *, html: bool = False) -> Reprint | None:
    """The very bytes that were issued. None if there is none, or it is another manager's."""
    with office.read() as reader:
        letter = letters.one(reader.connection, number) if 0 < number <= _LARGEST_ID else None
        if not letter or (office.manager and letter.contract_id not in reader.select()):
            return None
        content = (letters.html_of if html else letters.pdf_of)(reader.connection, number)
    revision = f"_r{letter.revision}" if letter.revision else ""
    return Reprint(letter, f"{file_stem(letter)}{revision}.{'html' if html else 'pdf'}", content)


def file_stem(letter: Issued) -> str:
    kind = "" if letter.kind == "statement" else f"_{letter.kind}"
    return f"{safe_name(letter.contract_id)}{kind}_{safe_name(letter.period)}"


def _key(letter: Issued) -> tuple[str, str, str, int]:
    return letter.contract_id, letter.kind, letter.period, letter.revision
