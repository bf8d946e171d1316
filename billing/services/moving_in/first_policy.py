"""The firm's first policy, which may change, with its contracts, until something is issued."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.text import Text, Value
from billing.fees.contract import Contract
from billing.fees.terms.catalogue import TERM_LABELS, term_value
from billing.fees.terms.consistency import contradictions
from billing.fees.terms.policy import CONDITIONS, TERM_NAMES, Policy
from billing.services.accounts.users import EditConflict
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.office import Office
from billing.services.facts.withdrawals import check_withdrawal
from billing.services.moving_in.answers import (
    FIRM,
    RATES,
    SOURCE,
    Answers,
    read_answers,
    typed_from,
)
from billing.services.moving_in.outlook import Outlook, outlook_of
from billing.services.policy.adoption import append_firm, append_policy, void_policy
from billing.store import facts, history, kinds, sources
from billing.store.history import Entry
from billing.store.tables import policies
from billing.store.tables.explanations import EXPLANATIONS
from billing.store.tables.invoices import INVOICES
from billing.store.tables.letters import LETTERS

CLOSED = Text(
    "Something has been issued or disclosed under the first policy, so it "
    "stays. Draft a new version."
)


class Shift(NamedTuple):
    """One answer that changes, and how many contracts follow it."""

    label: Text
    before: Value
    after: Value
    contracts: int


class Revision(NamedTuple):
    """A change to the first policy. `head` is the history entry that it was worked out at."""

    shifts: list[Shift]
    outlook: Outlook
    head: int


def first_policy(reader: BookReader) -> Policy | None:
    return next(iter(reader.policies), None)


def is_open(reader: BookReader) -> bool:
    """Whether there is no second version, and no client or the association has seen the first."""
    issued = (INVOICES, LETTERS, EXPLANATIONS, policies.DISCLOSURES)
    seen = (reader.connection.scalar(select(table.c.id).limit(1)) for table in issued)
    return len(reader.policies) <= 1 and not any(seen)


def present_answers(office: Office) -> dict[str, str] | None:
    """The form's fields as things stand, or None if there is no first policy that may change."""
    with office.read(whole_firm=True) as reader:
        if not (policy := first_policy(reader)) or not is_open(reader):
            return None
        firm = {column.name: getattr(reader.firm, column.name) for column in FIRM}
        return typed_from(policy) | firm | {"billed_through": str(_moved_on(reader) or "none")}


def set_first_policy(entry: Entry, answers: Answers, first_start: date | None) -> None:
    """It has to be in force from the first contract's start, or it would not fill that one in."""
    reader, policy = whole_book(entry), answers.policy
    if first_start and first_start < (policy.effective or date.min):
        reason = Text("Give {day} or earlier, when the first contract began.", day=first_start)
        raise Refused(Problem(reason, SOURCE, None, "effective"))
    if (earlier := first_policy(reader)) != policy:
        if earlier:
            void_policy(entry, earlier)
        append_policy(entry, policy, whole_book(entry), SOURCE)
    if (firm := reader.firm._replace(**answers.firm)) != reader.firm:
        append_firm(entry, firm, SOURCE)


def revise(
    office: Office, typed: Mapping[str, str], *, rates_follow: bool, seen: int | None = None
) -> Revision:
    """Change the answers, and every contract that had the old ones.

    A rate is each contract's own, so it follows only with `rates_follow`. Nothing is kept unless
    `seen` is the `head` of a revision that was shown.
    """
    with office.change() as entry:
        reader, head = whole_book(entry), history.head(entry.connection)
        if not (old := first_policy(reader)) or not is_open(reader):
            raise Refused(CLOSED)
        answers, moved = read_answers(typed, old, office.today), _moved_on(reader)
        firm = reader.firm
        under_it = [each for each in reader.contracts.values() if each.policy_date]
        set_first_policy(entry, answers, min((each.start_date for each in under_it), default=None))
        names = [name for name in TERM_NAMES if rates_follow or name not in RATES]
        pairs = [(each, _following(each, old, answers, names, moved)) for each in under_it]
        _correct(entry, [new for each, new in pairs if new != each])
        outlook = outlook_of(whole_book(entry), answers.billed_through, office.today)
        if seen is not None and seen != head:
            raise EditConflict
        if seen is not None and not entry.is_empty:
            entry.commit(history.FIRST_POLICY, {})
        shifts = [*_shifts(old, moved, answers, pairs), *_firm_shifts(firm, answers)]
        return Revision(shifts, outlook, head)


def _moved_on(reader: BookReader) -> date | None:
    """The date that most contracts were billed through."""
    days = Counter(each.billed_through for each in reader.contracts.values())
    return next((day for day, _ in days.most_common(1)), None)


def _following(
    contract: Contract, old: Policy, answers: Answers, names: list[str], moved: date | None
) -> Contract:
    before, after = (each.standard_for(contract.terms) for each in (old, answers.policy))
    for name in CONDITIONS:  # `standard_for` takes these from the contract.
        before[name], after[name] = (each.under(None)[name] for each in (old, answers.policy))
    changed = {n: after[n] for n in names if after[n] != before[n] == getattr(contract.terms, n)}
    return contract._replace(
        terms=replace(contract.terms, **changed),
        policy_date=answers.policy.effective,
        billed_through=answers.billed_through
        if contract.billed_through == moved
        else contract.billed_through,
    )


def _correct(entry: Entry, contracts: list[Contract]) -> None:
    if not contracts:
        return
    if wrong := [(c, objection) for c in contracts for objection in contradictions(c)]:
        raise Refused(
            *(Problem(why, SOURCE, None, column, c.contract_id) for c, (column, why) in wrong[:1])
        )
    kind, first = kinds.CONTRACTS, entry.next_id(kinds.CONTRACTS.table)
    source = sources.add_source(entry, "", kind.name, "", [range(first, first + len(contracts))])
    facts.append(entry, kind, source, [facts.Version(each, 0, False, 0) for each in contracts])
    check_withdrawal(entry, {kind.name: {each.contract_id for each in contracts}})


def _shifts(
    old: Policy, moved: date | None, answers: Answers, pairs: list[tuple[Contract, Contract]]
) -> list[Shift]:
    before, after = old.under(None), answers.policy.under(None)
    shifts = [
        Shift(
            *(TERM_LABELS[name], term_value(name, before[name]), term_value(name, after[name])),
            sum(getattr(was.terms, name) != getattr(now.terms, name) for was, now in pairs),
        )
        for name in TERM_NAMES
        if before[name] != after[name]
    ]
    if moved != answers.billed_through:
        count = sum(was.billed_through != now.billed_through for was, now in pairs)
        days = (day or Text("None") for day in (moved, answers.billed_through))
        shifts.append(Shift(Text("Billed elsewhere through"), next(days), next(days), count))
    return shifts


def _firm_shifts(firm: Firm, answers: Answers) -> list[Shift]:
    pairs = ((c.label, getattr(firm, c.name), answers.firm[c.name]) for c in FIRM)
    return [Shift(label, before, after, 0) for label, before, after in pairs if before != after]
