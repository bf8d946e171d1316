"""Renewals in bulk: the terms that are near maturity, each with its next term drafted."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.contract import Contract
from billing.fees.terms.catalogue import TERM_LABELS
from billing.fees.terms.model import Terms
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.contracts.next_terms import NextTerm, awaits_renewal, next_terms, notice_day
from billing.services.facts.form_rows import write_typed
from billing.store import facts, kinds
from billing.store.tables import letters
from billing.store.tables.letters import Issued

MOST_AT_ONCE = 100
PLAN_GONE = Text("Its plan is no longer offered. Renew it by itself, on a plan that is.")
_SAME_TERMS = Text("Renewed on the terms of the contract before")


class Maturing(NamedTuple):
    """A term to decide on. `differs` names where its terms have come to differ from the policy."""

    contract: Contract
    next: NextTerm
    notice: Issued | None
    differs: list[Text]

    @property
    def notice_day(self) -> date:
        return notice_day(self.contract)

    @property
    def terms(self) -> Terms:
        return self.next.terms

    @property
    def mark(self) -> str:
        """Changes with the draft, so that nobody confirms one that they did not see."""
        return hashlib.sha256(ascii(self.next.fields).encode()).hexdigest()[:16]


def maturing(office: Office) -> tuple[list[Maturing], int]:
    """The first to mature, and how many there are in all."""
    with office.read() as reader:
        due = _due(reader, office.today)
        return _drafted(reader, due[:MOST_AT_ONCE]), len(due)


def chosen(office: Office, reader: BookReader, marks: Mapping[str, str]) -> list[Maturing]:
    """The rows that were ticked, by contract id, provided that they are still as shown."""
    if not 0 < len(marks) <= MOST_AT_ONCE:
        raise Refused(Text("Tick from 1 to {most} contracts.", most=MOST_AT_ONCE))
    due = [each for each in _due(reader, office.today) if each.contract_id in marks]
    found = {row.contract.contract_id: row for row in _drafted(reader, due)}
    reason = Text("This has changed since the page was opened. Check it, and tick it again.")
    if moved := [c for c, mark in marks.items() if c not in found or found[c].mark != mark]:
        raise Refused(*(Problem(reason, found=each) for each in moved))
    return list(found.values())


def confirm(office: Office, marks: Mapping[str, str], language: Language) -> int:
    """Enters every chosen next term, or none."""
    with office.change() as entry, office.database.read() as untouched:
        before = BookReader(untouched, manager=office.manager)
        rows = chosen(office, before, marks)
        for row in rows:
            own, fields = row.contract.contract_id, dict(row.next.fields)
            if row.next.lost_its_plan:
                raise Refused(Problem(PLAN_GONE, found=own))
            if row.differs and not fields["terms_reason"]:
                fields["terms_reason"] = language.say(_SAME_TERMS)
            try:
                write_typed(office, entry, before, "contracts", fields | {"renews": own}, None)
            except Refused as refusal:
                raise Refused(*(Problem(p.expected, found=own) for p in refusal.problems)) from None
        entry.commit("renew", {"sources": [row.next.fields["contract_id"] for row in rows]})
    return len(rows)


def notices_issued(reader: BookReader, due: Sequence[Contract]) -> dict[str, Issued]:
    """Each contract's latest notice of its maturity."""
    days = {each.contract_id: str(each.maturity_date) for each in due}
    issued = letters.issued(reader.connection, days, "maturity")
    return {each.contract_id: each for each in issued if each.period == days[each.contract_id]}


def _due(reader: BookReader, today: date) -> list[Contract]:
    decided = {each.renews for each in reader.contracts.values()}
    decided |= {each.contract_id for each in facts.current(reader.connection, kinds.TERMINATIONS)}
    own = (reader.contracts.get(each) for each in reader.select() if each not in decided)
    due = (each for each in own if each and awaits_renewal(each, today))
    return sorted(due, key=lambda each: (each.maturity_date, each.contract_id))


def _drafted(reader: BookReader, due: Sequence[Contract]) -> list[Maturing]:
    given = notices_issued(reader, due)
    drafts = next_terms(reader, [(each, each.maturity_date) for each in due])
    return [
        Maturing(
            old,
            new,
            given.get(old.contract_id),
            [TERM_LABELS[name] for name in reader.policy_from(new.start).departures(new.terms)],
        )
        for old, new in zip(due, drafts, strict=True)
    ]
