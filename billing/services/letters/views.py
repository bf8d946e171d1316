"""One contract's letters, issued and still to issue."""

from datetime import date
from typing import NamedTuple

from billing.fees.contract import Contract
from billing.services.base.office import Office
from billing.services.contracts.contract_view import visible_contract
from billing.services.letters.lapses import lapsed
from billing.services.letters.topics import CONFIRMATIONS, Kind, Span, Topic, events
from billing.store.tables import letters
from billing.store.tables.letters import Issued


class Shown(NamedTuple):
    """A listed letter. A confirmation has `lapsed` if its event was since withdrawn or moved."""

    letter: Issued
    kind: Kind
    replaced: bool
    lapsed: bool


class Correspondence(NamedTuple):
    """A contract's letters, latest first, and its `unconfirmed` events with their months."""

    contract: Contract
    issued: list[Shown]
    unconfirmed: list[tuple[Topic, Span]]


def correspondence(office: Office, contract_id: str) -> Correspondence | None:
    with office.read() as reader:
        if not (contract := visible_contract(reader, contract_id)):
            return None
        book, found = reader.book([contract_id]), letters.issued(reader.connection, [contract_id])
        gone = lapsed(reader, found, office.today)
    live = not book.dossiers[contract_id].withdrawn
    happened = list(events(book, contract_id, office.today)) if live else []
    latest = {Topic(contract_id, Kind(each.kind), each.period): each for each in found}
    shown = []
    for each in reversed(found):
        topic = Topic(contract_id, Kind(each.kind), each.period)
        shown.append(
            Shown(
                each,
                topic.kind,
                latest[topic] != each,
                each.id in gone and topic.kind in CONFIRMATIONS,
            )
        )
    unconfirmed = [
        (topic, Span.month_of(date.fromisoformat(topic.period)))
        for topic in reversed(happened)
        if topic not in latest
    ]
    return Correspondence(contract, shown, unconfirmed)
