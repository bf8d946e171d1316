"""The policy's versions as they stand today, and the record of disclosing each."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Choice, Text
from billing.fees.terms.policy import Policy, in_force
from billing.language import Language
from billing.readers.layouts.columns import Column
from billing.readers.parsing import values
from billing.readers.policy import read_fields
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.store.tables import policies
from billing.store.tables.policies import Disclosure as Disclosure
from billing.store.tables.policies import Stamp
from statements.papers import Section


class State(Choice):
    UPCOMING = "upcoming", Text("Approved, not yet in force")
    IN_FORCE = "in_force", Text("Now in force")
    PAST = "past", Text("Superseded")


class Step(Choice):
    """What 자본시장법 제58조 asks for each version."""

    PUBLISHED = "published", Text("Publish on the website")
    NOTIFIED = "notified", Text("Notify the association")


class Version(NamedTuple):
    """An approved policy. `previous` is the date of the version that it revises."""

    effective: date
    policy: Policy
    state: State
    previous: date | None
    approved: Stamp
    disclosed: dict[Step, Disclosure]

    @property
    def to_do(self) -> list[Step]:
        """It is too late to disclose a superseded version."""
        return [s for s in Step if s not in self.disclosed and self.state is not State.PAST]


DISCLOSURE_COLUMNS = (
    Column("done_on", Text("Done on"), "", values.parse_date),
    Column("done_by", Text("Done by"), "", values.parse_text),
    Column("note", Text("Web address or receipt number"), "", values.parse_text, ""),
)


def versions(office: Office) -> list[Version]:
    """Newest first."""
    with office.read(whole_firm=True) as reader:
        return versions_in(reader, office.today)


def versions_in(reader: BookReader, today: date) -> list[Version]:
    dated = {policy.effective: policy for policy in reader.policies if policy.effective}
    approved = policies.approvals(reader.connection)
    done = policies.disclosures(reader.connection)
    current, days, found = in_force(reader.policies, today).effective, sorted(dated), []
    for previous, day in zip([None, *days], days, strict=False):
        state = State.UPCOMING if day > today else State.IN_FORCE if day == current else State.PAST
        steps = {step: done[day, step] for step in Step if (day, step) in done}
        found.append(Version(day, dated[day], state, previous, approved[day], steps))
    return found[::-1]


def version_on(every: list[Version], day: date) -> Version | None:
    return next((version for version in every if version.effective <= day), None)


def current_or_first(every: list[Version], today: date) -> Version | None:
    """A firm that is yet to open has only a version to come."""
    return version_on(every, today) or (every[-1] if every else None)


def text_of(office: Office, effective: date, language: Language) -> list[Section]:
    """As it was approved, whatever wording a later release would give it."""
    with office.database.read() as connection:
        sections: list[Section] = policies.text_of(connection, effective)[language.value]
    return sections


def contracts_signed(office: Office) -> Counter[date | None]:
    """How many contracts were signed under each version."""
    with office.read(whole_firm=True) as reader:
        return Counter(each.policy_date for each in reader.contracts.values())


def record_disclosure(
    office: Office, effective: date, step: Step, typed: Mapping[str, str]
) -> None:
    """Recording it again corrects it, and the history keeps both."""
    problems: list[Problem] = []
    given = {column.name: typed.get(column.name) for column in DISCLOSURE_COLUMNS}
    read = read_fields(given, DISCLOSURE_COLUMNS, "", problems)
    if read.get("done_on", date.min) > office.today:
        problems.append(
            Problem(
                Text("Record it once it is done: give today or an earlier day."), column="done_on"
            )
        )
    if problems:
        raise Refused(*problems)
    done = Disclosure(read["done_on"], read["done_by"], read.get("note", ""))
    with office.change() as entry:
        policies.add_disclosure(entry, effective, step.value, done)
        entry.commit(f"policy_{step.value}", {"sources": [str(effective)]})
