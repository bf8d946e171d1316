"""The valuation committee's members and motions, as they stand."""

import json
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import Connection, select

from billing.core.text import Choice, Text
from billing.services.base.office import SEOUL
from billing.store.history import HISTORY
from billing.store.tables.committee import ACTS, MOTIONS, SEATS
from billing.store.tables.users import USERS
from billing.valuation.ruled.voting import Outcome, Vote

SIGNED, NOTIFIED, WITHDRAWN = "signed", "notified", "withdrawn"


class Seat(Choice):
    NONE = "none", Text("Not a member")
    MEMBER = "member", Text("Member")
    CHAIR = "chair", Text("Chair")


class Member(NamedTuple):
    username: str
    name: str
    seat: Seat


class Act(NamedTuple):
    username: str
    name: str
    act: str
    detail: str
    at: datetime

    @property
    def day(self) -> date:
        return self.at.astimezone(SEOUL).date()


@dataclass(frozen=True)
class Motion:
    id: int
    rulebook: str
    code: str
    first_day: date
    last_day: date
    fair_price: Fraction
    account: str
    grounds: str
    acts: list[Act]

    @property
    def number(self) -> str:
        return f"VC-{self.id:04}"

    @property
    def decision(self) -> Act | None:
        """Its `detail` lists the members at the time."""
        return self._first(*Outcome, WITHDRAWN)

    @property
    def state(self) -> Text:
        if not self.decision:
            return Text("Being voted on")
        return (
            Text("Withdrawn")
            if self.decision.act == WITHDRAWN
            else Outcome(self.decision.act).label
        )

    @property
    def passed(self) -> bool:
        return bool(self._first(Outcome.PASSED))

    @property
    def was_voted_on(self) -> bool:
        return bool(self._first(*Outcome))

    @property
    def members_then(self) -> list[Member]:
        listed = json.loads(self.decision.detail or "[]") if self.decision else []
        return [Member(username, name, Seat(seat)) for username, name, seat in listed]

    @property
    def votes(self) -> dict[str, Vote]:
        """By user. A member may change their vote until the chair closes it."""
        return {each.username: Vote(each.act) for each in self.acts if each.act in list(Vote)}

    @property
    def signatures(self) -> dict[str, Act]:
        return {each.username: each for each in self.acts if each.act == SIGNED}

    @property
    def notice(self) -> Act | None:
        return self._first(NOTIFIED)

    def awaits_signature_of(self, username: str) -> bool:
        counted = username in self.votes and any(m.username == username for m in self.members_then)
        return counted and username not in self.signatures

    @property
    def is_finished(self) -> bool:
        unsigned = any(map(self.awaits_signature_of, self.votes))
        return bool(self.decision) and not unsigned and (bool(self.notice) or not self.passed)

    def _first(self, *acts: str) -> Act | None:
        return next((each for each in self.acts if each.act in acts), None)


def seats(connection: Connection) -> list[Member]:
    """Every active user, the chair first."""
    held = {
        row.username: Seat(row.seat)
        for row in connection.execute(select(SEATS).order_by(SEATS.c.id))
    }
    users = connection.execute(select(USERS).where(USERS.c.active).order_by(USERS.c.name))
    everyone = [Member(u.username, u.name, held.get(u.username, Seat.NONE)) for u in users]
    return sorted(everyone, key=lambda member: -list(Seat).index(member.seat))


def members(connection: Connection) -> list[Member]:
    return [each for each in seats(connection) if each.seat is not Seat.NONE]


def motions(connection: Connection) -> list[Motion]:
    """Latest first."""
    acts: dict[int, list[Act]] = defaultdict(list)
    dated = select(ACTS, HISTORY.c.at).join(HISTORY, HISTORY.c.id == ACTS.c.entry_id)
    for row in connection.execute(dated.order_by(ACTS.c.id)):
        at = datetime.fromisoformat(row.at)
        acts[row.motion_id].append(Act(row.username, row.name, row.act, row.detail, at))
    return [
        Motion(
            *(row.id, row.rulebook, row.code, row.first_day, row.last_day),
            *(Fraction(row.fair_price), row.account, row.grounds, acts[row.id]),
        )
        for row in connection.execute(select(MOTIONS).order_by(MOTIONS.c.id.desc()))
    ]
