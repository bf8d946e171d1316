"""What the page, Today and the command show of deliveries."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import chain

from sqlalchemy import select

from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.base.report import Report, Row
from billing.services.delivery.bundles import Bundle, bundles_among
from billing.services.delivery.parcels import (
    FAILED,
    SENDING_SECONDS,
    Parcel,
    parcels_in,
    parcels_of,
    parcels_where,
    seconds,
)
from billing.services.delivery.periods import month_or_quarter, months_and_quarters
from billing.services.letters.topics import NOTICES
from billing.store.tables import outbox, reissues
from billing.store.tables.invoices import INVOICES
from billing.store.tables.letters import LETTERS
from billing.store.tables.outbox import OUTBOX, Delivered
from billing.store.tables.outbox import State as State

_LATELY = timedelta(days=92)
_RANK = {state: place for place, state in enumerate(State)}


@dataclass(frozen=True)
class Desk:
    """One period's documents, those that need a person first."""

    period: str
    periods: Sequence[str]
    parcels: Sequence[Parcel]

    states_by_post = (
        State.NO_ADDRESS,
        State.TO_PRINT,
        State.PRINTED,
        State.POSTED,
        State.HANDED_OVER,
    )
    states_by_mail = frozenset(State) - {*states_by_post, State.CANCELLED}

    @cached_property
    def counts(self) -> Counter[State]:
        return Counter(each.state for each in self.parcels)

    @cached_property
    def bundles(self) -> list[Bundle]:
        return bundles_among(sorted(self.parcels, key=lambda each: each.letter.contract_id))

    @cached_property
    def sendable(self) -> int:
        return sum(each.state is State.TO_MAIL or each.is_due for each in self.parcels)

    @property
    def mark(self) -> str:
        """Changes with what would be mailed, so that nobody sends what they did not see."""
        new = [(p.letter.id, p.address) for p in self.parcels if p.state is State.TO_MAIL]
        return hashlib.sha256(ascii(new).encode()).hexdigest()[:16]

    @property
    def failed(self) -> int:
        return sum(self.counts[state] for state in FAILED)

    @cached_property
    def retry_at(self) -> datetime | None:
        later = [
            each.message.due
            for each in self.parcels
            if each.state is State.DEFERRED and each.message and not each.is_due
        ]
        return datetime.fromtimestamp(min(later), UTC) if later else None

    def matching(self, state: str, words: str) -> list[Parcel]:
        words = words.strip().casefold()
        return [
            each
            for each in self.parcels
            if state in ("", each.state)
            and words in f"{each.letter.contract_id} {each.client_name}".casefold()
        ]


def desk(office: Office, period: str = "") -> Desk:
    """The latest period that has begun, unless one is given. A maturity is in a later one."""
    with office.read() as reader:
        periods = months_and_quarters(reader.connection)
        begun = (each for each in periods if "Q" in each or each <= str(office.today))
        period = period or next(chain(begun, reversed(periods)), "")
        parcels = parcels_in(office, reader, period)
    return Desk(period, periods, _ranked(parcels))


def parcels_by_id(office: Office, ids: Collection[int]) -> dict[int, Parcel]:
    with office.read() as reader:
        return {each.letter.id: each for each in parcels_of(office, reader, ids)}


def unsent_lately(office: Office) -> Counter[str]:
    """How many recent bills and notices are not yet on their way, by the month that lists them."""
    since = office.today - _LATELY
    with office.read() as reader:
        connection, own = reader.connection, set(reader.select()) & reader.contracts.keys()
        cancelled = {-n for pair in reissues.cancellations(connection).items() for n in pair}
        recent = (INVOICES.c.by_outbox, INVOICES.c.date >= since, ~outbox.STARTED)
        bills = outbox.invoices_as_letters(connection, *recent)
        notices = select(LETTERS.c.id).where(
            LETTERS.c.period >= str(since),
            LETTERS.c.kind.in_([kind.value for kind in NOTICES]),
            LETTERS.c.id.not_in(select(OUTBOX.c.id)),
        )
        waiting = parcels_of(office, reader, list(connection.scalars(notices)))
    unsent = [each for each in bills if each.contract_id in own and each.id not in cancelled]
    unsent += (each.letter for each in waiting if not each.outdated)
    return Counter(sorted(month_or_quarter(each.period) for each in unsent))


def needing_a_person(office: Office) -> list[Parcel]:
    """In any period: a fate unknown, a failure, or a retry whose time has come."""
    now = seconds(office)
    crashed = outbox.in_state(State.SENDING) & (OUTBOX.c.at < now - SENDING_SECONDS)
    retry = outbox.in_state(State.DEFERRED) & (OUTBOX.c.due <= now)
    with office.read() as reader:
        where = outbox.in_state(State.UNKNOWN, *FAILED) | crashed | retry
        found = parcels_where(office, reader, where)
    return _ranked(each for each in found if each.state in (State.UNKNOWN, State.DEFERRED, *FAILED))


def records_of(office: Office, parcels: Iterable[Parcel]) -> dict[int, list[Delivered]]:
    found = defaultdict(list)
    with office.database.read() as connection:
        for each in outbox.deliveries(connection, [parcel.letter.id for parcel in parcels]):
            found[each.letter_id].append(each)
    return found


def report_of(parcels: Iterable[Parcel]) -> Report:
    columns = {
        "contract_id": Text("Contract"),
        "client_name": Text("Client"),
        "kind": Text("Kind of document"),
        "period": Text("Period covered"),
        "revision": Text("Times revised"),
        "state": Text("Status"),
        "address": Text("Goes to"),
        "reply": Text("The server's reply"),
        "number": Text("Number"),
    }
    rows: list[Row] = [
        (
            *(each.letter.contract_id, each.client_name),
            *(each.letter.kind, each.letter.period, each.letter.revision),
            *(each.state, each.address, each.reply, each.invoice_label or None),
        )
        for each in _ranked(parcels)
    ]
    return Report(Text("Sending to clients"), columns, rows)


def _ranked(parcels: Iterable[Parcel]) -> list[Parcel]:
    return sorted(parcels, key=lambda each: _RANK[each.state])
