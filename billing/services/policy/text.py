"""Writes a version's text from its terms: articles, supplementary provisions, annex, examples."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from babel.dates import format_date

from billing.core.text import Text, Value
from billing.fees.terms.policy import Clause, Offer, Policy
from billing.fees.terms.provisions import Provision
from billing.language import Language
from billing.services.policy import examples, fee_table
from billing.services.policy.annex import ANNEX
from billing.services.policy.articles import ARTICLES, TRANSITION, coverage
from statements.papers import Section, Table

TITLE = Text("Fee Policy and Procedures")
EXAMPLES = "examples"
_SIDE_BY_SIDE = 3
_FOR_ALL_ALIKE = ("definitions", "explaining")  # These name no schedule.


def compose(policy: Policy, other_dates: Iterable[date], language: Language) -> list[Section]:
    """`other_dates` are those of the firm's other versions. Later ones are left out."""
    assert policy.effective
    days = sorted({policy.effective, *(day for day in other_dates if day < policy.effective)})
    writer = _Writer(policy.offers, language)
    return [
        *writer.articles(policy.clauses),
        *writer.supplementary(days),
        *(writer.provision(each, each.heading) for each in ANNEX),
        *writer.examples(),
    ]


def long_date(day: date, language: Language) -> str:
    return format_date(day, "long", locale=language.value)


class _Writer:
    def __init__(self, offers: Sequence[Offer], language: Language) -> None:
        self._offers, self._language, self._say = offers, language, language.say

    def articles(self, clauses: Sequence[Clause]) -> Iterator[Section]:
        for number, article in enumerate(ARTICLES, 1):
            section = self.provision(article, _article(number, article.heading))
            if article.key == "basis":
                section["tables"] = list(self._fee_tables())
            yield section
        english = self._language is Language.ENGLISH
        for number, clause in enumerate(clauses, len(ARTICLES) + 1):
            title = (english and clause.title_en) or clause.title
            text = (english and clause.text_en) or clause.text
            yield self._section(f"clause {clause.title}", _article(number, title), text.split("\n"))

    def supplementary(self, days: Sequence[date]) -> Iterator[Section]:
        first, *later = (long_date(day, self._language) for day in days)
        dates = [
            Text("This policy takes effect on {day}.", day=first),
            *(Text("This policy, as revised, takes effect on {day}.", day=day) for day in later),
        ]
        yield self._section("supplementary", Text("Supplementary provisions"), level=1)
        yield self._section("dates", _article(1, Text("Effective date")), dates)
        yield self._section("transition", _article(2, Text("Transitional rule")), [TRANSITION])

    def provision(self, provision: Provision, heading: Text) -> Section:
        paragraphs: list[Value] = [*coverage(self._offers)] if provision.key == "scope" else []
        for rule in provision.rules:
            names = [offer.name for offer in self._offers if rule.holds_for(offer.terms)]
            if len(names) == len(self._offers) or (names and provision.key in _FOR_ALL_ALIKE):
                paragraphs.append(rule.text)
            elif names:
                paragraphs.append(f"[{', '.join(map(self._say, names))}] {self._say(rule.text)}")
        return self._section(provision.key, heading, paragraphs, provision.level)

    def examples(self) -> Iterator[Section]:
        about = Text(
            "These examples are worked out by the program that computes the firm's bills. "
            "They promise no return."
        )
        title = Text("For reference: worked examples")
        yield self._section(EXAMPLES, title, [about, examples.STORY], level=1)
        for offer in self._offers:
            section = self._section(EXAMPLES, offer.name, list(examples.assumptions(offer.terms)))
            section["tables"] = [
                self._table(*examples.worked_story(offer.terms), "wwn", total=True),
                self._table(*examples.worked_cases(offer.terms), "wnnnn", total=True),
            ]
            yield section

    def _fee_tables(self) -> Iterator[Table]:
        for first in range(0, len(self._offers), _SIDE_BY_SIDE):
            some = self._offers[first : first + _SIDE_BY_SIDE]
            yield self._table(fee_table.TITLE, fee_table.fee_table(some), "t" + "w" * len(some))

    def _table(
        self, title: Text, rows: Sequence[Sequence[Value]], columns: str, *, total: bool = False
    ) -> Table:
        headers, *body = ([self._say(cell) for cell in row] for row in rows)
        return Table(
            title=self._say(title), headers=headers, rows=body, columns=columns, total=total
        )

    def _section(
        self, key: str, heading: Value, paragraphs: Sequence[Value] = (), level: int = 2
    ) -> Section:
        marks = map(self._mark, range(1, len(paragraphs) + 1)) if len(paragraphs) > 1 else [""]
        numbered = [[mark, self._say(text)] for mark, text in zip(marks, paragraphs, strict=False)]
        return Section(
            key=key, level=level, heading=self._say(heading), paragraphs=numbered, tables=[]
        )

    def _mark(self, number: int) -> str:
        circled = self._language is Language.KOREAN and number <= 20
        return chr(ord("①") + number - 1) if circled else f"({number})"


def _article(number: int, title: Value) -> Text:
    return Text("Article {number} ({title})", number=number, title=title)
