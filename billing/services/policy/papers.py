"""The papers of a version: the policy, its comparison with the one before, and the cover letter."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from billing.core.firm import Firm
from billing.core.text import Text, Value
from billing.language import Language
from billing.services.invoicing.snapshots import about_firm
from billing.services.policy.text import TITLE, long_date
from statements.papers import Change, Paper, Section

COMPARISON = Text("Comparison of old and new provisions")
TRANSLATION = Text("This is an English rendering. The Korean text governs.")


class Stationery(NamedTuple):
    firm: Firm
    language: Language

    def policy(self, effective: date, text: list[Section]) -> Paper:
        note = [self._section("", [("", TRANSLATION)])] * (self.language is Language.ENGLISH)
        return self._paper(TITLE, self._in_force(effective), [], [*note, *text])

    def comparison(self, previous: date, effective: date, changes: list[Change]) -> Paper:
        note = Text(
            "Changes are underlined. Unchanged provisions and the worked examples are left out."
        )
        about = [(Text("Document"), TITLE)]
        paper = self._paper(
            COMPARISON, self._in_force(effective), about, [self._section("", [("", note)])]
        )
        paper["change_headers"] = list(map(self.language.say, change_headers(previous, effective)))
        paper["changes"] = changes
        return paper

    def cover_letter(
        self, effective: date, today: date, changes: list[Change], published: date | None
    ) -> Paper:
        """A first version has no `changes`."""
        act = Text("revised") if changes else Text("adopted")
        subject = Text("Notice of the Fee Policy and Procedures, as {act}", act=act)
        about: list[tuple[Text, Value]] = [
            (Text("Addressed to"), Text("Chairman, Korea Financial Investment Association")),
            (Text("Sent by"), self.firm.name),
            (Text("Subject of the letter"), subject),
        ]
        opening = [
            Text("We extend our regards to the Association."),
            Text(
                "We have {act} our Fee Policy and Procedures, and give notice of it as follows "
                "under Article 58(3) of the Financial Investment Services and Capital Markets "
                "Act.",
                act=act,
            ),
        ]
        particulars = [Text("Effective date: {day}", day=long_date(effective, self.language))]
        if published:
            particulars.append(
                Text("Published on our website: {day}", day=long_date(published, self.language))
            )
        if touched := [_heading(row) for row in changes if row.is_heading]:
            particulars.append(Text("Provisions changed: {list}", list=", ".join(touched)))
        enclosed = [TITLE, *[COMPARISON] * bool(changes), Text("Fee table")]
        copies = [Text("{title}, one copy", title=each) for each in enclosed]
        sections = [
            self._section("", _numbered(opening)),
            self._section(Text("Particulars"), [("·", each) for each in particulars]),
            self._section(Text("Enclosures"), _numbered(copies)),
        ]
        title = Text("Notice of the fee policy")
        return self._paper(title, long_date(today, self.language), about, sections)

    def _in_force(self, effective: date) -> Text:
        return Text("In force from {day}", day=long_date(effective, self.language))

    def _section(self, heading: Value, paragraphs: Sequence[tuple[str, Value]]) -> Section:
        worded = [[mark, self.language.say(text)] for mark, text in paragraphs]
        return Section(
            key="", level=2, heading=self.language.say(heading), paragraphs=worded, tables=[]
        )

    def _paper(
        self,
        title: Text,
        reference: Value,
        about: Sequence[tuple[Value, Value]],
        sections: list[Section],
    ) -> Paper:
        say = self.language.say
        return Paper(
            language=self.language.value,
            title=say(title),
            reference=say(reference),
            about=[[say(label), say(value)] for label, value in about],
            sections=sections,
            change_headers=[],
            changes=[],
            firm_name=self.firm.name,
            firm=[[say(label), say(value)] for label, value in about_firm(self.firm) if value],
        )


def change_headers(previous: date, effective: date) -> list[Text]:
    return [Text("Before (from {day})", day=previous), Text("After (from {day})", day=effective)]


def _numbered(texts: Sequence[Value]) -> list[tuple[str, Value]]:
    return [(f"{number}.", text) for number, text in enumerate(texts, 1)]


def _heading(row: Change) -> str:
    """The new heading, or the old one of a provision that is deleted."""
    deleted = all(run.changed for run in row.old) and not any(run.changed for run in row.new)
    return "".join(run.text for run in (row.old if deleted else row.new))
