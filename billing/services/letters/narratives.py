"""The written parts of a quarter's reports, kept once for each strategy."""

from collections import Counter
from collections.abc import Mapping
from textwrap import wrap
from typing import NamedTuple

from billing.core.client import ClientDetails, ClientLanguage
from billing.core.errors import Problem, Refused
from billing.core.period import DAY
from billing.core.text import Text
from billing.readers.parsing.values import LONGEST_TEXT, BadValue, parse_text
from billing.services.accounts.users import EditConflict
from billing.services.base.clients import details_of
from billing.services.base.office import Office
from billing.services.letters.editions import concerned
from billing.services.letters.topics import Edition, Series, Span, parse_quarter
from billing.services.policy.firm_settings import mark
from billing.store.tables import narratives
from billing.store.tables.narratives import Narrative
from billing.store.tables.narratives import Subject as Subject

PARTS = {
    "managers": Text("Portfolio managers"),
    "approach": Text("Strategy and what was done"),
    "market": Text("Market analysis"),
    "risks": Text("Risks"),
}
LONGEST_PART = 10_000


class Assignment(NamedTuple):
    """A subject that some of the quarter's reports need, and what is written of it."""

    subject: Subject
    reports: int
    narrative: Narrative


class Sheet(NamedTuple):
    """A quarter's commentary. `earlier` is the quarter before's, to start from."""

    narrative: Narrative
    earlier: Narrative

    @property
    def seen(self) -> str:
        return mark(self.narrative)


def narrative_for(
    written: Mapping[Subject, Narrative], quarter: str, client: ClientDetails
) -> Narrative:
    """A part that is not written in the client's language is given in Korean."""
    own, korean = (
        written.get(Subject(quarter, client.strategy, language.value), Narrative())
        for language in (client.language, ClientLanguage.KOREAN)
    )
    return Narrative._make(first or second for first, second in zip(own, korean, strict=True))


def assignments(office: Office, quarter: Span) -> list[Assignment]:
    with office.read() as reader:
        clients = details_of(reader, concerned(reader, Edition(Series.REPORTS, quarter)))
        written = narratives.of_quarter(reader.connection, quarter.label)
    counts = Counter(Subject(quarter.label, c.strategy, c.language.value) for c in clients.values())
    return [
        Assignment(subject, count, written.get(subject, Narrative()))
        for subject, count in sorted(counts.items(), key=lambda c: (c[0].strategy, c[0][2] != "ko"))
    ]


def sheet_of(office: Office, subject: Subject) -> Sheet:
    before = Span.quarter_of(parse_quarter(subject.quarter).days.start - DAY).label
    with office.database.read() as connection:
        now, earlier = (
            narratives.of_quarter(connection, each.quarter).get(each, Narrative())
            for each in (subject, subject._replace(quarter=before))
        )
    return Sheet(now, earlier)


def write_narrative(office: Office, subject: Subject, typed: Mapping[str, str], seen: str) -> None:
    """A part may be left for later. `seen` is the `Sheet`'s, as the writer had it."""
    parts, problems = [], []
    for name in Narrative._fields:
        try:
            parts.append(_paragraphs(typed.get(name, "")))
        except BadValue as bad:
            problems.append(Problem(bad.expected, column=name))
    if problems:
        raise Refused(*problems)
    with office.change() as entry:
        stored = narratives.of_quarter(entry.connection, subject.quarter).get(subject, Narrative())
        if Narrative(*parts) != stored:
            if seen != mark(stored):
                raise EditConflict
            narratives.add_narrative(entry, subject, Narrative(*parts))
            entry.commit("narrative", {"sources": list(filter(None, subject))})


def _paragraphs(text: str) -> str:
    if len(text) > LONGEST_PART:
        raise BadValue(Text("Give plain text of {most} characters at most.", most=LONGEST_PART))
    lines = (wrap(line, LONGEST_TEXT, break_on_hyphens=False) for line in text.splitlines())
    return "\n".join(" ".join(map(parse_text, pieces)) for pieces in lines).strip()
