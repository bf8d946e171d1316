"""The old-and-new table (신구조문대비표): how two versions' texts differ, word by word."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from billing.core.text import Text
from billing.language import Language
from billing.services.policy.text import EXAMPLES
from statements.papers import Change, Line, Run, Section

_ALIKE = 0.5  # Below this, a paragraph is taken for a new one and not a reworded one.
_OMITTED, _AS_BEFORE = Text("(omitted)"), Text("(as before)")


class _Paragraph(NamedTuple):
    mark: str
    text: str


def compare(old: Sequence[Section], new: Sequence[Section], language: Language) -> list[Change]:
    """Sections that are the same are left out, and so are the examples."""
    before, after = ({s["key"]: s for s in text if s["key"] != EXAMPLES} for text in (old, new))
    old_parts, new_parts = _headings(old), _headings(new)
    comparer, changes = _Comparer(language), []
    for key in _merged(list(before), list(after)):
        was, now = before.get(key), after.get(key)
        rows = [*comparer.paragraphs(_paragraphs(was), _paragraphs(now))]
        rows += comparer.cells(_cells(was), _cells(now))
        heading = comparer.pair(old_parts.get(key), new_parts.get(key))._replace(is_heading=True)
        if any(run.changed for row in (heading, *rows) for run in (*row.old, *row.new)):
            changes += [heading, *rows]
    return changes


def _merged(old: list[str], new: list[str]) -> list[str]:
    """The new order, with each dropped key after the one that it followed."""
    keys = list(new)
    for place, key in enumerate(old):
        if key not in keys:
            keys.insert(keys.index(old[place - 1]) + 1 if place else 0, key)
    return keys


def _headings(text: Sequence[Section]) -> dict[str, str]:
    """Outside the articles, a heading names its part too."""
    headings, part = {}, ""
    for section in text:
        if section["level"] == 1:
            part = re.split(r"(?<=\])|:", section["heading"])[0] + " "
        headings[section["key"]] = part * (section["level"] > 1) + section["heading"]
    return headings


def _paragraphs(section: Section | None) -> list[_Paragraph]:
    return [_Paragraph(*each) for each in section["paragraphs"]] if section else []


def _cells(section: Section | None) -> dict[str, str]:
    return {
        f"{table['title']} · {name} · {row[0]}:": row[column]
        for table in (section["tables"] if section else ())
        for column, name in enumerate(table["headers"][1:], 1)
        for row in table["rows"]
    }


class _Comparer:
    def __init__(self, language: Language) -> None:
        self._say = language.say

    def paragraphs(self, old: list[_Paragraph], new: list[_Paragraph]) -> Iterator[Change]:
        matcher = SequenceMatcher(None, [p.text for p in old], [p.text for p in new], False)
        for tag, i, i_end, j, j_end in matcher.get_opcodes():
            if tag == "equal":
                left = f"{_span(old[i:i_end])} {self._say(_OMITTED)}"
                right = f"{_span(new[j:j_end])} {self._say(_AS_BEFORE)}"
                yield Change([Run(left.strip())], [Run(right.strip())])
            else:
                for was, now in _paired(old[i:i_end], new[j:j_end]):
                    yield self.pair(was and " ".join(was).strip(), now and " ".join(now).strip())

    def cells(self, old: dict[str, str], new: dict[str, str]) -> Iterator[Change]:
        for key in _merged(list(old), list(new)):
            if old.get(key) != new.get(key):
                yield self.pair(
                    *(f"{key} {each[key]}" if key in each else None for each in (old, new))
                )

    def pair(self, old: str | None, new: str | None) -> Change:
        if old is None:
            return Change([Run(self._say(Text("<new>")))], [Run(new or "", True)])
        if new is None:
            return Change([Run(old, True)], [Run(self._say(Text("<deleted>")))])
        was, now = (re.findall(r"\S+\s*", text) for text in (old, new))
        steps = SequenceMatcher(
            None, [*map(str.strip, was)], [*map(str.strip, now)], False
        ).get_opcodes()
        left: Line = [Run("".join(was[i:k]), tag != "equal") for tag, i, k, _, _ in steps if i < k]
        right: Line = [Run("".join(now[j:k]), tag != "equal") for tag, _, _, j, k in steps if j < k]
        return Change(left, right)


def _span(items: list[_Paragraph]) -> str:
    return " ~ ".join(dict.fromkeys([items[0].mark, items[-1].mark]))


def _paired(
    old: list[_Paragraph], new: list[_Paragraph]
) -> Iterator[tuple[_Paragraph | None, _Paragraph | None]]:
    """As many new as old are set side by side. Otherwise each old one seeks its rewording."""
    if len(old) == len(new):
        yield from zip(old, new, strict=True)
        return
    for was in old:
        alike = (n for n, now in enumerate(new) if _likeness(was, now) >= _ALIKE)
        if (place := next(alike, None)) is None:
            yield was, None
            continue
        yield from ((None, now) for now in new[:place])
        yield was, new[place]
        new = new[place + 1 :]
    yield from ((None, now) for now in new)


def _likeness(old: _Paragraph, new: _Paragraph) -> float:
    return SequenceMatcher(None, old.text.split(), new.text.split(), False).ratio()
