"""A mail server on loopback that misbehaves on request, and small letters to send to it."""

import asyncio
import io
import socket
import threading
from collections import defaultdict
from contextlib import contextmanager
from email import message_from_bytes, policy
from typing import NamedTuple

from aiosmtpd.smtp import SMTP
from pypdf import PdfReader

from billing.core.text import Text
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import details_of
from billing.services.delivery import views
from billing.services.letters.blocks import Paragraph
from billing.services.letters.issuing import Stationery, keep, lay_out
from billing.services.letters.letter import Letter
from billing.store.tables import letters, outbox
from tests.support.office import contracts, load, table

CLIENTS = "contract_id,delivery,email,pdf_password,postal_address,language"
MARCH = "2025-03"
DROP = "drop"


class Received(NamedTuple):
    recipients: list[str]
    content: bytes

    @property
    def mail(self):
        return message_from_bytes(self.content, policy=policy.default)

    @property
    def attachment(self):
        (only,) = self.mail.iter_attachments()
        return only.get_content()

    def read(self, password):
        """The attachment's text, or None if this password does not open it."""
        reader = PdfReader(io.BytesIO(self.attachment))
        return "".join(p.extract_text() for p in reader.pages) if reader.decrypt(password) else None


class Mailbox:
    """`at_rcpt` and `at_data` hold what to do to an address next: a reply, DROP or a function."""

    def __init__(self):
        self.received, self.asked, self.port = [], [], 0
        self.at_rcpt, self.at_data = defaultdict(list), defaultdict(list)
        self.at_mail = "250 OK"

    @property
    def addresses(self):
        return [address for each in self.received for address in each.recipients]

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.at_mail

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if reply := _next(self.at_rcpt[address], server):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        planned = self.at_data[envelope.rcpt_tos[0]]
        if not (planned and str(planned[0])[0] in "45"):
            self.received.append(Received(envelope.rcpt_tos, envelope.content))
        return _next(planned, server) or "250 Queued"


def _next(planned, server):
    step = planned.pop(0) if planned else None
    if step == DROP:
        server.transport.abort()
        return "250 Never heard"
    if callable(step):
        step()
        return None
    return step


@contextmanager
def mail_server(monkeypatch, security="none", implicit_tls=None, **options):
    """Sets the ILIM_SMTP_ variables to reach it."""
    mailbox, loop = Mailbox(), asyncio.new_event_loop()
    listener = socket.create_server(("127.0.0.1", 0))
    mailbox.port = listener.getsockname()[1]
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    starting = loop.create_server(
        lambda: SMTP(mailbox, hostname="mail.test", loop=loop, **options),
        sock=listener,
        ssl=implicit_tls,
    )
    server = asyncio.run_coroutine_threadsafe(starting, loop).result()
    settings = {"HOST": "127.0.0.1", "PORT": mailbox.port, "SENDER": "firm@example.com"}
    for name, value in (settings | {"SECURITY": security}).items():
        monkeypatch.setenv(f"ILIM_SMTP_{name}", str(value))
    try:
        yield mailbox
    finally:
        asyncio.run_coroutine_threadsafe(_shut(server), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def _shut(server):
    server.close()
    sessions = asyncio.all_tasks() - {asyncio.current_task()}
    for session in sessions:
        session.cancel()
    await asyncio.gather(*sessions, return_exceptions=True)


def by_mail(own, address=None, password=None, language="ko"):
    """Client A is a@example.com, with the password open-A."""
    password = f"open-{own}" if password is None else password
    return f"{own},email,{address or f'{own.lower()}@example.com'},{password},,{language}"


def by_post(own, address="서울 중구 예시로 1"):
    return f"{own},post,,,{address},ko"


def set_clients(office, *rows):
    load(office, clients=table(CLIENTS, *rows))


def write_to(office, own, words="", kind="statement", period=MARCH, lines=0):
    """A letter that says secret-<id>. Other `words` make a revision."""
    with office.database.read() as connection:
        reader = BookReader(connection, manager=None)
        contract, client = reader.contracts[own], details_of(reader, [own])[own]
    blocks = [Paragraph(f"secret-{own} {words}"), *[Paragraph("line")] * lines]
    letter = Letter(kind, period, contract, client, Text("Total"), [], blocks)
    with office.database.read() as connection:
        last = letters.latest(connection, [own], kind, period).get(own)
        stationery = Stationery.of(BookReader(connection, manager=None), office.clock())
    if last and last.fingerprint == letter.fingerprint:
        return last
    return keep(office, [lay_out(letter, stationery, last)])[0]


def clients_with_letters(office, *rows, **terms):
    ids = [row.split(",")[0] for row in rows]
    load(office, **{f"c{own}": contracts(own, client_name=f"고객{own}", **terms) for own in ids})
    set_clients(office, *rows)
    return {own: write_to(office, own) for own in ids}


def states(office, period=MARCH):
    """Of each contract's newest letter."""
    parcels = sorted(views.desk(office, period).parcels, key=lambda each: each.letter.id)
    return {each.letter.contract_id: each.state.value for each in parcels}


def record_of(office, letter):
    with office.database.read() as connection:
        return outbox.deliveries(connection, [letter.id])
