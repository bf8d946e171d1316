"""Gives a table the unit that its titles, margins or footnotes state. A header's own unit wins."""

from collections.abc import Iterable, Iterator, Mapping

from billing.core.errors import Problem
from billing.core.text import Text
from billing.readers.headers.finding import Header, column_of
from billing.readers.parsing.unit_notes import UNREAD, Stated, units_in
from billing.readers.parsing.units import AMOUNTS, PER_SHARE, PERCENT, SCALES, WON, word_and_unit
from billing.readers.sheets.captions import Captions, Note
from billing.readers.sheets.remarks import NOT_IN_WON

_SCALED = AMOUNTS | {"price", "close", "dividend", "base_tiers"}


class StatedUnits:
    """What some notes state, each with the first note that does."""

    def __init__(self, notes: Iterable[Note]) -> None:
        self._said: dict[Stated, Note] = {}
        for note in notes:
            for stated in sorted(units_in(note.text)):
                self._said.setdefault(stated, note)

    def __bool__(self) -> bool:
        return any(stated.unit != "주" for stated in self._said)

    def scales(self) -> Iterator[Note]:
        """The notes that state anything but won."""
        return (n for said, n in self._said.items() if said.unit in SCALES or said.is_foreign)

    def in_notes(self, header: Header, captions: Captions) -> Iterator[tuple[Note, str]]:
        """The margins and footnotes that gave a column its scale, each with that unit."""
        for stated, note in self._said.items():
            if note in captions.notes and stated.unit in SCALES.keys() & header.units.values():
                yield note, stated.unit

    def foreign(self, header: Header, source: str) -> Problem | None:
        """Trades may be in their stock's currency."""
        if header.layout.is_by_contract and header.layout.name != "trades":
            for name in sorted(AMOUNTS & header.places.keys()):
                for stated, note in self._about(header, name).items():
                    if stated.is_foreign and not header.units[name]:
                        return Problem(NOT_IN_WON, source, note.row, "", note.text.strip()[:120])
        return None

    def applied(self, header: Header, at: Problem) -> tuple[Header, list[Problem]]:
        """`at` places a problem in the header."""
        units, problems = dict(header.units), []
        for name in [name for name, unit in header.units.items() if not unit]:
            said = self._about(header, name)
            money = {s.unit: note for s, note in said.items() if s.unit in (WON, *SCALES)}
            here = at._replace(column=header.title_of(name))
            if name.endswith("_rate") and any(stated.unit == PERCENT for stated in said):
                units[name] = PERCENT
            elif name in _SCALED and len(money) > 1:
                problems.append(here._replace(expected=_disagreement(money)))
            elif name in _SCALED and money.keys() - {WON}:
                # Beside a price a share, which is seldom in thousands, it could mean any of them.
                priced = PER_SHARE & header.places.keys() or name not in AMOUNTS
                if priced and not any(stated.about for stated in said):
                    problems.append(here._replace(expected=_unclear(*money.values())))
                else:
                    (units[name],) = money
            elif name in AMOUNTS and not money and (note := self._unplaced(header)):
                problems.append(here._replace(expected=_unclear(note)))
        return header._replace(units=units), problems

    def _about(self, header: Header, name: str) -> dict[Stated, Note]:
        """What is said of this column by name, or else of every figure."""
        title = word_and_unit(header.title_of(name))[0]

        def is_its(about: str) -> bool:
            column = column_of(header.layout, about)
            return bool(about) and (_overlap(about, title) or bool(column and column.name == name))

        own = {stated: note for stated, note in self._said.items() if is_its(stated.about)}
        return own or {stated: note for stated, note in self._said.items() if not stated.about}

    def _unplaced(self, header: Header) -> Note | None:
        """A note whose unit is unknown, or is of no column. One on fees bears on no amount here."""
        titles = [*(word_and_unit(cell)[0] for cell in header.cells), "수수료", "보수"]
        for (unit, about), note in self._said.items():
            is_placed = not about or any(_overlap(about, title) for title in titles)
            if unit == UNREAD or (unit in SCALES and not is_placed):
                return note
        return None


def _unclear(note: Note) -> Text:
    return Text(
        "It is unclear what “{note}” means for this column. Put its unit in the header.",
        note=note.text.strip()[:60],
    )


def _overlap(about: str, title: str) -> bool:
    return bool(title) and (about in title or title in about)


def _disagreement(money: Mapping[str, Note]) -> Text:
    one, other, *_ = (f"{note.text.strip()[:60]}" for note in money.values())
    return Text(
        "The sheet gives two units: “{one}” and “{other}”. Keep one, or put "
        "the unit in this header.",
        one=one,
        other=other,
    )
