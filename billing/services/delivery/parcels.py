"""A document together with whom it is for and how far it has got. All else here rests on it."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from sqlalchemy import ColumnElement

from billing.core.client import ClientDetails, Delivery
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import details_of
from billing.services.base.office import Office
from billing.services.delivery import enclosures
from billing.store.tables import outbox
from billing.store.tables.letters import Issued
from billing.store.tables.outbox import Message, State

# Longer than any sender can wait on its server, so one that is silent for this long has died.
SENDING_SECONDS = 600

WAITING = (State.QUEUED, State.DEFERRED)
_UNSTARTED = (State.TO_MAIL, State.TO_PRINT, State.NO_PASSWORD, State.NO_ADDRESS)
FAILED = (State.REFUSED, State.GIVEN_UP)

_TITLES = {
    "statement": Text("Statement for {period}"),
    "report": Text("Investment report for {period}"),
    "increase": Text("Confirmation of the increase on {period}"),
    "decrease": Text("Confirmation of the decrease on {period}"),
    "renewal": Text("Confirmation of the renewal on {period}"),
    "termination": Text("Confirmation of the termination on {period}"),
    "maturity": Text("Notice of the maturity on {period}"),
    "reminder": Text("Reminder of unpaid fees, {period}"),
    "invoice": Text("Fee invoice {number}"),
    "credit_note": Text("Fee credit note {number}"),
}


@dataclass(frozen=True)
class Parcel:
    """A letter or an invoice, with the `client` as the latest term has it.

    `contract` is None for a letter about one that was withdrawn.
    """

    letter: Issued
    contract: Contract | None
    client: ClientDetails
    outdated: bool  # It was revised or cancelled, or what it says no longer stands.
    message: Message | None
    now: int

    @property
    def client_name(self) -> str:
        return self.contract.client_name if self.contract else ""

    @property
    def language(self) -> Language:
        return Language(self.client.language.value)

    @property
    def invoice_label(self) -> str:
        return invoice_label(-self.letter.id) if enclosures.is_invoice(self.letter) else ""

    @property
    def title(self) -> Text:
        letter = self.letter
        if self.invoice_label:
            return Text(_TITLES[letter.kind].template, number=self.invoice_label)
        title = Text(_TITLES[letter.kind].template, period=letter.period)
        if not letter.revision:
            return title
        return Text("{title} (revision {number})", title=title, number=letter.revision)

    @cached_property
    def state(self) -> State:
        """The outbox's word, unless the book has overtaken it."""
        message = self.message
        if not message or message.state is State.CANCELLED or self.is_stale:
            return self._first_state
        if message.state is State.SENDING and self.now - message.at > SENDING_SECONDS:
            return State.UNKNOWN
        if message.state in FAILED and not self._mails_to(message.address):
            return self._first_state
        return message.state

    @property
    def is_stale(self) -> bool:
        """It is still in the outbox, and must not go out as it is."""
        message = self.message
        if not message or message.state not in (*WAITING, State.WRITTEN):
            return False
        relocked = message.state is State.WRITTEN and message.password_mark != self.password_mark
        return relocked or not (self._mails_to(message.address) and self.client.pdf_password)

    @property
    def is_unstarted(self) -> bool:
        return self.state in _UNSTARTED

    @property
    def is_due(self) -> bool:
        return self.state in WAITING and self.message is not None and self.message.due <= self.now

    @property
    def is_for_post(self) -> bool:
        return self._first_state is State.TO_PRINT

    @property
    def address(self) -> str:
        if self.message and self.message.state in (self.state, State.SENDING):
            return self.message.address
        by_mail = self.client.delivery is Delivery.EMAIL
        return self.client.email if by_mail else self.client.postal_address

    @property
    def reply(self) -> str:
        return self.message.reply if self.message and self.message.state is self.state else ""

    @property
    def moved_at(self) -> datetime:
        assert self.message
        return datetime.fromtimestamp(self.message.at, UTC)

    @property
    def password_mark(self) -> str:
        return hashlib.sha256(self.client.pdf_password.encode()).hexdigest()

    @property
    def attempts(self) -> int:
        return self.message.attempts if self.message else 0

    def started(self, state: State, office: Office, bundle: str = "") -> Message:
        """Its row for a fresh start, to the address that the client has now."""
        by_mail = state is State.QUEUED
        address = self.client.email if by_mail else self.client.postal_address
        fresh = Message(self.letter.id, state, address, bundle=bundle, attempts=self.attempts)
        return fresh._replace(at=self.now, actor=office.actor)

    def moved(self, state: State, office: Office) -> Message:
        """Its row after something that belongs in the record."""
        assert self.message
        return self.message._replace(
            state=state, at=self.now, actor=office.actor, reply="", recorded=False
        )

    @property
    def _first_state(self) -> State:
        client = self.client
        if self.outdated or not self.contract:
            return State.CANCELLED
        if client.delivery is Delivery.EMAIL:
            return State.TO_MAIL if client.pdf_password else State.NO_PASSWORD
        return State.TO_PRINT if client.postal_address else State.NO_ADDRESS

    def _mails_to(self, address: str) -> bool:
        chose_mail = self._first_state in (State.TO_MAIL, State.NO_PASSWORD)
        return chose_mail and address == self.client.email


def seconds(office: Office) -> int:
    return int(office.clock().timestamp())


def parcels_in(office: Office, reader: BookReader, period: str) -> list[Parcel]:
    """The latest revisions, and earlier ones that went out or may have."""
    issued = enclosures.in_period(reader, period)
    found = _parcels(office, reader, issued, issued)
    return [each for each in found if each.state is not State.CANCELLED or each.is_stale]


def parcels_where(office: Office, reader: BookReader, *where: ColumnElement[bool]) -> list[Parcel]:
    """Those whose rows in the outbox meet these conditions."""
    ids = [message.id for message in outbox.messages(reader.connection, *where)]
    return parcels_of(office, reader, ids)


def parcels_of(office: Office, reader: BookReader, letter_ids: Collection[int]) -> list[Parcel]:
    wanted = set(letter_ids)
    found = enclosures.with_revisions(reader, wanted)
    chosen = list({each.id: each for each in found if each.id in wanted}.values())
    return _parcels(office, reader, chosen, found)


def _parcels(
    office: Office, reader: BookReader, chosen: Sequence[Issued], revisions: Sequence[Issued]
) -> list[Parcel]:
    if not chosen:
        return []
    if reader.manager is not None:
        own = set(reader.select())
        chosen = [letter for letter in chosen if letter.contract_id in own]
    terms = _latest_terms(reader, {letter.contract_id for letter in chosen})
    clients = details_of(reader, set(terms.values()))
    messages = outbox.messages_for(reader.connection, (letter.id for letter in chosen))
    now, gone = seconds(office), enclosures.outdated(reader, chosen, revisions, office.today)
    return [
        Parcel(
            letter,
            reader.contract(letter.contract_id)
            if enclosures.is_invoice(letter)
            else reader.contracts.get(letter.contract_id),
            clients[terms[letter.contract_id]],
            letter.id in gone,
            messages.get(letter.id),
            now,
        )
        for letter in sorted(chosen, key=lambda each: (each.contract_id, each.id < 0, abs(each.id)))
    ]


def _latest_terms(reader: BookReader, ids: Collection[str]) -> dict[str, str]:
    """A letter about last year's term must follow a client who has moved since renewing."""
    renewed_by = {each.renews: own for own, each in reader.contracts.items() if each.renews}

    def latest(term: str) -> str:
        while term in renewed_by:
            term = renewed_by[term]
        return term

    return {each: latest(each) for each in ids}
