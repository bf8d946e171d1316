"""What the valuation committee does: move a price, vote, decide, sign, and tell the trustee."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from billing.core.errors import Problem, Refused
from billing.core.money import decimal
from billing.core.text import Text
from billing.readers.layouts.assets import RESOLUTIONS
from billing.readers.parsing.values import BadValue, parse_text
from billing.readers.tables import Reading, read_record
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.office import Office
from billing.services.committee import motions as m
from billing.services.committee.motions import Member, Motion, Seat
from billing.store import facts, kinds, sources
from billing.store.history import Entry
from billing.store.tables.committee import ACTS, MOTIONS, SEATS
from billing.valuation.evidence import Resolution
from billing.valuation.ruled.rulebooks import OF_2017, Rulebook, rulebook_named
from billing.valuation.ruled.voting import Ballot, Outcome, Vote

FIELDS = ("code", "first_day", "last_day", "fair_price", "account", "grounds")
_DECIDED = Text("This motion has already been decided.")


def seat_members(office: Office, wanted: Mapping[str, Seat]) -> None:
    with office.change() as entry:
        before = {each.username: each.seat for each in m.seats(entry.connection)}
        after = {name: wanted.get(name, seat) for name, seat in before.items()}
        if list(after.values()).count(Seat.CHAIR) != 1:
            raise Refused(Text("The committee needs exactly one chair."))
        if changed := [name for name in after if after[name] is not before[name]]:
            entry.add(SEATS, {"username": changed, "seat": [after[name].value for name in changed]})
            entry.commit("committee", {"sources": changed})


def move(office: Office, typed: Mapping[str, str]) -> int:
    """Put a price to the committee. It prices nothing until it is passed."""
    reading = Reading()
    given = {name: typed.get(name, "") for name in FIELDS}
    read_record(
        reading, RESOLUTIONS, given | {"resolved_on": str(office.today), "minutes": "-1"}, ""
    )
    with office.change() as entry:
        reader = whole_book(entry)
        if reading.problems:
            raise Refused(*reading.problems)
        (moved,) = reading.tables[0].records
        if moved.account and not reader.is_account(moved.account):
            raise Refused(Problem(Text("There is no such contract."), column="account"))
        rulebook = _deciding(reader, moved.code, moved.account)
        row: dict[str, Any] = {name: str(getattr(moved, name, "")) for name in FIELDS}
        row |= {"rulebook": rulebook.name, "fair_price": decimal(moved.fair_price)}
        number = entry.add_one(MOTIONS, **row)
        entry.commit("committee", {"sources": [moved.code]})
    return number


def vote(office: Office, motion_id: int, choice: Vote) -> None:
    with _acting(office, motion_id) as (entry, motion, sitting):
        member = _member(office, sitting)
        if motion.decision:
            raise Refused(_DECIDED)
        _record(entry, motion, member, choice.value)


def close_vote(office: Office, motion_id: int) -> Outcome:
    """Only the chair can. Without a quorum the vote stays open."""
    with _acting(office, motion_id) as (entry, motion, sitting):
        chair = _chair(office, sitting, motion)
        cast = {
            each.username: motion.votes[each.username]
            for each in sitting
            if each.username in motion.votes
        }
        if chair.username not in cast:
            raise Refused(Text("The chair votes before closing, since that vote breaks a tie."))
        ballot = Ballot(len(sitting), list(cast.values()), cast[chair.username])
        rulebook = _deciding(whole_book(entry), motion.code, motion.account)
        outcome = ballot.outcome(quorum=rulebook.quorum)
        if outcome is Outcome.NO_QUORUM:
            raise Refused(
                Text(
                    "Only {present} of {members} members have voted. More than half must.",
                    present=len(cast),
                    members=len(sitting),
                )
            )
        if outcome is Outcome.PASSED:
            _set_price(entry, motion, office)
        _record(entry, motion, chair, outcome.value, json.dumps(sitting, ensure_ascii=False))
    return outcome


def withdraw(office: Office, motion_id: int) -> None:
    with _acting(office, motion_id) as (entry, motion, sitting):
        _record(entry, motion, _chair(office, sitting, motion), m.WITHDRAWN)


def sign(office: Office, motion_id: int) -> None:
    with _acting(office, motion_id) as (entry, motion, _):
        if not motion.awaits_signature_of(office.actor):
            raise Refused(Text("Only those who were present sign the minutes, and once."))
        _record(entry, motion, _member(office, motion.members_then), m.SIGNED)


def record_notice(office: Office, motion_id: int, trustee: str) -> None:
    try:
        trustee = parse_text(trustee)
    except BadValue as bad:
        raise Refused(Problem(bad.expected, column="trustee")) from None
    if not trustee:
        raise Refused(Problem(Text("This value is required."), column="trustee"))
    with _acting(office, motion_id) as (entry, motion, _):
        if not motion.passed or motion.notice:
            raise Refused(Text("Only a passed resolution is notified, and once."))
        everyone = m.seats(entry.connection)
        sender = next(
            (u for u in everyone if u.username == office.actor),
            Member(office.actor, office.actor, Seat.NONE),
        )
        _record(entry, motion, sender, m.NOTIFIED, trustee)


@contextmanager
def _acting(office: Office, motion_id: int) -> Iterator[tuple[Entry, Motion, list[Member]]]:
    with office.change() as entry:
        found = [each for each in m.motions(entry.connection) if each.id == motion_id]
        if not found:
            raise Refused(Text("There is no such motion."))
        yield entry, found[0], m.members(entry.connection)
        entry.commit("committee", {"sources": [found[0].number]})


def _member(office: Office, sitting: list[Member]) -> Member:
    for member in sitting:
        if member.username == office.actor:
            return member
    raise Refused(Text("Only a member of the committee can do this."))


def _chair(office: Office, sitting: list[Member], motion: Motion) -> Member:
    if (member := _member(office, sitting)).seat is not Seat.CHAIR:
        raise Refused(Text("Only the chair can do this."))
    if motion.decision:
        raise Refused(_DECIDED)
    return member


def _record(entry: Entry, motion: Motion, who: Member, act: str, detail: str = "") -> None:
    entry.add_one(
        ACTS, motion_id=motion.id, username=who.username, name=who.name, act=act, detail=detail
    )


def _deciding(reader: BookReader, code: str, account: str) -> Rulebook:
    """The strictest among the accounts that it would price, or else among all the firm's."""
    ruled = {own: each.terms.rulebook or "" for own, each in reader.contracts.items()}
    ruled |= {own: fund.rulebook for own, fund in reader.funds.items()}
    concerned = [account]
    if not account:
        actions = facts.current(reader.connection, kinds.ACTIONS)
        codes = {
            code,
            *(a.code for a in actions if code in reader.market.with_successors([a.code])),
        }
        traded = kinds.TRADES.table.c.code.in_(codes)
        deals = facts.current(reader.connection, kinds.TRADES, None, traded)
        traders = {each.contract_id for each in deals}
        concerned = [*traders, *reader.with_relatives(traders & reader.contracts.keys())]
    names = {ruled.get(each, "") for each in concerned} - {""} or set(ruled.values()) - {""}
    own_rules = facts.current(reader.connection, kinds.RULEBOOKS)
    books = (rulebook_named(name, own_rules) for name in sorted(names))
    return max(books, key=lambda each: each.quorum, default=OF_2017)


def _set_price(entry: Entry, motion: Motion, office: Office) -> None:
    resolution = Resolution(
        *(motion.code, motion.first_day, motion.last_day, motion.fair_price, office.today),
        *(motion.number, motion.grounds, motion.account),
    )
    kind = kinds.RESOLUTIONS
    source = sources.add_source(entry, motion.number, kind.name, "", [entry.next_id(kind.table)])
    facts.append(entry, kind, source, [facts.Version(resolution, 0, False, 0)])
