"""A profile is a TOML file that describes one firm's exports, a section for each kind."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.ledgers.records import Meaning
from billing.readers.ledgers.vocabulary import usual_meaning
from billing.readers.parsing.values import folded
from statements.resources import TEMPLATES

_LARGEST_PROFILE = 2**20
_UNREADABLE = Text("The profile cannot be read. Save it as UTF-8 text.")
_MOST_SETTLEMENT_DAYS = 5
FIELDS = {
    "ledger": "date type name code quantity price gross commission tax cash balance currency "
    "foreign_gross foreign_commission foreign_tax foreign_cash account order settled",
    "journal": "date name code bought bought_for sold sold_for commission tax type account",
    "balance": "name code quantity value cash date account",
    "bank": "date deposit withdrawal direction payer memo balance",
}
NEEDED: dict[str, list[tuple[str, ...]]] = {
    "ledger": [("date",), ("type",), ("gross", "cash")],
    "journal": [
        ("date",),
        ("name", "code"),
        ("bought",),
        ("bought_for",),
        ("sold",),
        ("sold_for",),
    ],
    "balance": [("name", "code", "cash"), ("quantity", "cash")],
    "bank": [("date",), ("deposit",), ("payer",)],
}
_OPTIONS = {
    "ledger": "recognise columns types settlement_days type_runs_on lines",
    "journal": "recognise columns",
    "balance": "recognise columns cash_rows cash_labels",
    "bank": "recognise columns",
}


def heading(cell: str) -> str:
    """The form in which headers are compared."""
    return re.sub(r"\((원|주)\)$|\.$", "", folded(cell).lstrip("'"))


@dataclass(frozen=True, eq=False)
class Profile:
    """One section of a profile. Its headers and words are folded.

    `lines` a record are told from the header unless given. `remembered` are the types that a
    person has decided on.
    """

    name: str
    kind: str
    recognise: list[frozenset[str]]
    columns: Mapping[str, list[str]]
    types: Mapping[str, Meaning] = field(default_factory=dict)
    settlement_days: int = 0
    type_runs_on: bool = False
    cash_rows: tuple[str, ...] = ()
    cash_labels: tuple[str, ...] = ()
    lines: int = 0
    remembered: Mapping[str, Meaning] = field(default_factory=dict)

    def meaning_of(self, word: str) -> Meaning | None:
        """An exact word wins, then the longest pattern, then what brokers usually mean."""
        fitting = [pattern for pattern in self.types if "*" in pattern and fits(word, pattern)]
        listed = self.types.get(word) or self.types.get(max(fitting, key=len, default=""))
        meaning = listed or usual_meaning(word)
        return self.remembered.get(word, meaning) if meaning in (None, Meaning.REVIEW) else meaning


def fits(word: str, pattern: str) -> bool:
    """Only `*` is special in a pattern."""
    return fnmatchcase(word, re.sub(r"([\[?])", r"[\1]", pattern))


def load_profiles(own_folder: Path) -> list[Profile]:
    """The firm's own come first, and one with a shipped profile's file name replaces it."""
    own = {path.name: _read(path) for path in sorted(own_folder.glob("[!.]*.toml"))}
    shipped = (sections for name, sections in _shipped().items() if name not in own)
    return [profile for sections in (*own.values(), *shipped) for profile in sections]


@cache
def _shipped() -> dict[str, list[Profile]]:
    return {path.name: _read(path) for path in sorted((TEMPLATES / "profiles").glob("*.toml"))}


def _read(path: Path) -> list[Profile]:
    try:
        with path.open("rb") as file:
            return parse_profile(path.stem, file.read(_LARGEST_PROFILE + 1), str(path))
    except OSError:
        raise Refused(Problem(_UNREADABLE, str(path))) from None


def parse_profile(name: str, content: bytes, source: str) -> list[Profile]:
    if len(content) > _LARGEST_PROFILE:
        raise Refused(Problem(Text("A profile may be 1 MB at most."), source))
    try:
        sections = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise Refused(Problem(_UNREADABLE, source)) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        reason = Text("The profile is not valid TOML: {error}", error=str(error))
        raise Refused(Problem(reason, source)) from None
    if faults := list(_faults(sections)):
        raise Refused(*(Problem(reason, source, found=key) for key, reason in faults))
    return [_profile(name, kind, section) for kind, section in sections.items()]


def _profile(name: str, kind: str, section: dict[str, Any]) -> Profile:
    types = section.get("types", {})
    return Profile(
        name,
        kind,
        [frozenset(map(heading, headers)) for headers in section["recognise"]],
        {key: list(map(heading, headers)) for key, headers in section["columns"].items()},
        {folded(word): Meaning(meaning) for meaning, words in types.items() for word in words},
        section.get("settlement_days", 0),
        section.get("type_runs_on", False),
        tuple(map(folded, section.get("cash_rows", ()))),
        tuple(map(folded, section.get("cash_labels", ()))),
        section.get("lines", 0),
    )


def _faults(sections: dict[str, Any]) -> Iterator[tuple[str, Text]]:
    """Each wrong key by its dotted name, with what it should be."""
    if not sections:
        yield "", _one_of(" ".join(FIELDS))
    for kind, section in sections.items():
        if kind not in FIELDS or not isinstance(section, dict):
            yield kind, _one_of(" ".join(FIELDS))
        else:
            yield from ((f"{kind}.{key}", why) for key, why in _section_faults(kind, section))


def _section_faults(kind: str, section: dict[str, Any]) -> Iterator[tuple[str, Text]]:
    unknown = [key for key in section if key not in _OPTIONS[kind].split()]
    yield from ((key, _one_of(_OPTIONS[kind])) for key in unknown)
    sets = section.get("recognise")
    if not (sets and isinstance(sets, list) and all(_is_words(s) and len(s) > 1 for s in sets)):
        yield "recognise", Text('Give lists of two or more headers, such as [["A", "B", "C"]].')
    columns = section.get("columns")
    yield from _table_faults("columns", columns, FIELDS[kind])
    for choices in NEEDED[kind]:
        if isinstance(columns, dict) and columns.keys().isdisjoint(choices):
            yield f"columns.{choices[0]}", Text("The profile needs this key.")
    if kind == "ledger":
        yield from _table_faults("types", section.get("types", {}), " ".join(Meaning))
        yield from _repeated_types(section.get("types"))
    days = section.get("settlement_days", 0)
    if type(days) is not int or not 0 <= days <= _MOST_SETTLEMENT_DAYS:
        yield "settlement_days", _one_of("0 1 2 3 4 5")
    if section.get("lines", 1) not in (1, 2) or type(section.get("lines", 1)) is not int:
        yield "lines", _one_of("1 2")
    if not isinstance(section.get("type_runs_on", False), bool):
        yield "type_runs_on", _one_of("true false")
    for key in ("cash_rows", "cash_labels"):
        if key in section and not _is_words(section[key]):
            yield key, _LIST_OF_WORDS


def _table_faults(name: str, table: Any, keys: str) -> Iterator[tuple[str, Text]]:
    if not isinstance(table, dict):
        yield name, Text("The profile needs this key.")
        return
    for key, words in table.items():
        if key not in keys.split():
            yield f"{name}.{key}", _one_of(keys)
        elif not _is_words(words):
            yield f"{name}.{key}", _LIST_OF_WORDS


def _repeated_types(types: Any) -> Iterator[tuple[str, Text]]:
    seen: dict[str, str] = {}
    for meaning, words in types.items() if isinstance(types, dict) else ():
        for word in words if _is_words(words) else ():
            if (first := seen.setdefault(folded(word), meaning)) != meaning:
                reason = Text("{word} is also under {key}. Keep one.", word=word, key=first)
                yield f"types.{meaning}", reason


_LIST_OF_WORDS = Text('Give a list of words in quotes, such as ["A", "B"].')


def _is_words(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(w, str) and heading(w) for w in value)


def _one_of(choices: str) -> Text:
    return Text("Give one of: {choices}.", choices=", ".join(choices.split()))
