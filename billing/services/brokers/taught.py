"""Keeps the layouts that a firm has taught, for every later import to use."""

from dataclasses import replace
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.resident_numbers import has_resident_number
from billing.core.text import Text
from billing.readers.ledgers.profiles import Profile, load_profiles, parse_profile
from billing.readers.ledgers.records import Meaning
from billing.readers.parsing.values import RESIDENT_NUMBER, BadValue, parse_text
from billing.services.base.office import Office
from billing.store.tables import review

_LONGEST_NAME = 40


class Taught(NamedTuple):
    """`definition` is a profile file's text."""

    id: int
    name: str
    definition: str


def taught_profiles(office: Office) -> list[Taught]:
    with office.database.read() as connection:
        rows = review.taught_profiles(connection).values()
    return [Taught(row.id, row.name, row.definition) for row in rows]


def profiles_in_use(office: Office) -> list[Profile]:
    """Those that were taught come first. Each has the types that were decided on for it."""
    taught = (parse_profile(t.name, t.definition.encode(), t.name) for t in taught_profiles(office))
    every = [*(each for some in taught for each in some), *load_profiles(office.home / "profiles")]
    with office.database.read() as connection:
        decided = review.ledger_types(connection)

    def remembered(name: str) -> dict[str, Meaning]:
        return {word: Meaning(meaning) for (of, word), meaning in decided.items() if of == name}

    return [replace(each, remembered=remembered(each.name)) for each in every]


def keep_profile(office: Office, name: str, definition: bytes) -> None:
    """It replaces one of the same name."""
    try:
        name = parse_text(name)
    except BadValue as bad:
        raise Refused(Problem(bad.expected, column="name")) from None
    if not 0 < len(name) <= _LONGEST_NAME:
        reason = Text("Give the broker's or bank's name, in 40 characters at most.")
        raise Refused(Problem(reason, column="name"))
    parse_profile(name, definition, name)
    if has_resident_number(text := definition.decode("utf-8-sig")):
        raise Refused(Problem(RESIDENT_NUMBER, name))
    _append(office, "teach_layout", name, text)


def forget_profile(office: Office, profile_id: int) -> None:
    for each in taught_profiles(office):
        if each.id == profile_id:
            _append(office, "forget_layout", each.name, "")


def _append(office: Office, action: str, name: str, definition: str) -> None:
    with office.change() as entry:
        entry.add_one(review.PROFILES, name=name, definition=definition)
        entry.commit(action, {"sources": [name]})
