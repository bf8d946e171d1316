"""What can be sent: letters, and invoices in the shape of letters. Which are stale; their PDFs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date

from sqlalchemy import select

from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.delivery.periods import periods_within
from billing.services.invoicing.documents import invoice_pdfs
from billing.services.letters.lapses import lapsed
from billing.store.facts import chunks
from billing.store.tables import invoices, letters, outbox, reissues
from billing.store.tables.invoices import INVOICES
from billing.store.tables.letters import LETTERS, Issued
from billing.store.tables.outbox import State

_NEVER_LEFT = (State.QUEUED, State.DEFERRED, State.REFUSED, State.GIVEN_UP, State.CANCELLED)


def is_invoice(document: Issued) -> bool:
    return document.id < 0


def in_period(reader: BookReader, period: str) -> list[Issued]:
    connection, periods = reader.connection, periods_within(reader.connection, period)
    if not periods:
        return []
    days = [date.fromisoformat(each) for each in periods if each.count("-") == 2]
    bills = outbox.invoices_as_letters(connection, outbox.TO_BE_SENT, INVOICES.c.date.in_(days))
    return [*letters.issued(connection, None, None, periods), *bills]


def with_revisions(reader: BookReader, ids: Collection[int]) -> list[Issued]:
    """These documents, and any others that could be a revision of one."""
    connection, found = reader.connection, []
    for some in chunks(each for each in ids if each > 0):
        query = select(LETTERS.c.contract_id, LETTERS.c.period).where(LETTERS.c.id.in_(some))
        rows = connection.execute(query).all()
        owners, periods = {row.contract_id for row in rows}, {row.period for row in rows}
        found += letters.issued(connection, owners, None, sorted(periods))
    for some in chunks(-each for each in ids if each < 0):
        found += outbox.invoices_as_letters(connection, INVOICES.c.id.in_(some))
    return found


def outdated(
    reader: BookReader, chosen: Sequence[Issued], revisions: Iterable[Issued], today: date
) -> set[int]:
    """The ids of those that must no longer go."""
    replaced = {(*_series(each), each.revision - 1) for each in revisions}
    written = [each for each in chosen if not is_invoice(each)]
    return {
        *(each.id for each in written if (*_series(each), each.revision) in replaced),
        *lapsed(reader, written, today),
        *_cancelled(reader, [each for each in chosen if is_invoice(each)]),
    }


def print_invoices(office: Office, wanted: Iterable[tuple[Issued, Language]]) -> dict[int, bytes]:
    """The PDFs of the invoices among these, by id. It takes the write lock to keep new ones."""
    numbers = defaultdict(list)
    for document, language in wanted:
        if is_invoice(document):
            numbers[language].append(-document.id)
    return {
        -pdf.number: pdf.content
        for language, some in numbers.items()
        for pdf in invoice_pdfs(office, some, language)
    }


def _series(letter: Issued) -> tuple[str, str, str]:
    return letter.contract_id, letter.kind, letter.period


def _cancelled(reader: BookReader, chosen: Sequence[Issued]) -> set[int]:
    """Reissued invoices and a withdrawn contract's, and the credit notes of those never sent."""
    if not chosen:
        return set()
    connection, reissued = reader.connection, reissues.cancellations(reader.connection)
    cancels = {note: [number] for number, note in reissued.items()}
    void = set(reissued)
    withdrawn = {each.contract_id for each in chosen} - reader.contracts.keys()
    for issued in invoices.by_contract(invoices.issued(connection, withdrawn)).values():
        billed = [each.number for each in issued if each.total >= 0]
        void.update(billed)
        cancels = {each.number: billed for each in issued if each.total < 0} | cancels
    notes = [-each.id for each in chosen if -each.id in cancels]
    unseen = _never_left(reader, {number for note in notes for number in cancels[note]})
    void.update(note for note in notes if unseen.issuperset(cancels[note]))
    return {each.id for each in chosen if -each.id in void}


def _never_left(reader: BookReader, numbers: Collection[int]) -> set[int]:
    messages = outbox.messages_for(reader.connection, (-number for number in numbers))
    return {
        -each.id
        for some in chunks(numbers)
        for each in outbox.invoices_as_letters(
            reader.connection, outbox.TO_BE_SENT, INVOICES.c.id.in_(some)
        )
        if each.id not in messages or messages[each.id].state in _NEVER_LEFT
    }
