"""The tables that one header holds, and what the sheet around it says of each.

A client register holds contracts, contact details, values and terminations in the same rows.
With months or clients across the page, each column is a table of values.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import Found, Header, cell_at, column_of
from billing.readers.layouts.book import CONTRACTS, TERMINATIONS, VALUATIONS
from billing.readers.layouts.clients import ONE_ROW_EACH
from billing.readers.layouts.columns import Layout
from billing.readers.owners import Clients, Owner
from billing.readers.parsing.periods import When, when_in
from billing.readers.parsing.units import word_and_unit
from billing.readers.parsing.values import parse_date
from billing.readers.reading import Rows
from billing.readers.sheets.asides import is_total_label
from billing.readers.sheets.captions import Captions

ABOUT_VALUES = re.compile("평가(?!손익|수익|차익|이익|손실)|잔고|순자산|valu")
OTHER_FIGURES = re.compile("손익|수익|차익|증감|평균|월초|수수료|보수|차이|변동|profit|return|fee")
NO_YEAR = Text("The sheet does not say which year this is. Give its date with --date.")
NO_DAY = Text("The sheet does not say the date of these values. Give it with --date.")
BLANKS = ("", "-", "–", "—", "－")

_RECENT = timedelta(days=200)  # How old a sheet's newest values may be, by its own date.


class Table(NamedTuple):
    """One table to read from a sheet's rows.

    `given` holds values for columns that the sheet lacks, and `owners` whom its titles name.
    A row counts only if it fills one of the places in `needs`, where there are any.
    """

    header: Header
    given: Mapping[str, str] = {}
    owners: Sequence[Owner] = ()
    needs: Sequence[int] = ()
    plain: Header | None = None  # As it would be with no word around it, where that differs.
    defaults: Mapping[str, str] = {}  # For the blank cells of a column that the sheet has.
    translations: Mapping[int, Mapping[str, str]] = {}  # By place, from each folded word.


class Unfolding:
    """The tables that one header holds, with why some cannot be read and what is left out."""

    def __init__(
        self, header: Header, body: Sequence[Line], captions: Captions, day: str, at: Problem
    ) -> None:
        """`day` is the date that the user gave, if any. `at` places a problem in the header."""
        self._header, self._body, self._captions, self._at = header, body, captions, at
        self._given = parse_date(day) if day else None
        self.as_of = captions.as_of() or self._given
        self.problems, self.notices = list[Problem](), list[Problem]()

    def tables(self, clients: Callable[[], Clients]) -> list[Table]:
        header = self._header
        if header.layout is CONTRACTS:
            return [Table(header), *self._details(), *self._values(), *self._terminations()]
        if header.layout in ONE_ROW_EACH and (others := list(self._details())):
            own = [
                header.places[c.name] for c in header.layout.columns[1:] if c.name in header.places
            ]
            return [Table(header, needs=own), *others]
        if header.layout is VALUATIONS and "date" not in header.places and "value" in header.places:
            return list(self._values()) or [Table(header, {"date": ""}, needs=header.series)]
        if header.layout is VALUATIONS and header.series:
            return list(self._by_client(clients()))
        return [Table(header)]

    def _details(self) -> Iterator[Table]:
        beside = self._header.beside
        for layout in ONE_ROW_EACH:
            places = {c.name: beside[c.name] for c in layout.columns if c.name in beside}
            if self._filled(*places.values()):
                yield Table(self._part(layout, places), needs=list(places.values()))

    def _terminations(self) -> Iterator[Table]:
        beside = self._header.beside
        names = {"date": "ended_on", "reason": "ended_for"}
        places = {name: beside[other] for name, other in names.items() if other in beside}
        if self._filled(*places.values()):
            yield Table(self._part(TERMINATIONS, places), needs=list(places.values()))

    def _values(self) -> Iterator[Table]:
        header = self._header
        own = {**header.places, **header.beside}
        places = list(dict.fromkeys([*header.series, *([own["value"]] if "value" in own else [])]))
        if header.layout is CONTRACTS or header.series:
            places = [place for place in places if self._filled(place)]
        if "valued_on" in own and "value" in own and own["value"] in places:
            places.remove(own["value"])
            columns = {"value": own["value"], "date": own["valued_on"]}
            yield Table(self._part(VALUATIONS, columns | _realised(own)), needs=[own["value"]])
            own = {}
        days = self._days(places)
        if days and self._given not in (None, self.as_of):
            reason = Text("The sheet is dated {day}, so --date is not used.", day=str(self.as_of))
            self.notices.append(self._at._replace(expected=reason))
        self.as_of = self.as_of or max(days.values(), default=None)
        for place, day in days.items():
            columns = {"value": place} | (_realised(own) if day == max(days.values()) else {})
            needs = [place] if header.layout is CONTRACTS or header.series else []
            yield Table(self._part(VALUATIONS, columns), {"date": str(day)}, needs=needs)

    def _by_client(self, clients: Clients) -> Iterator[Table]:
        header = self._header
        for place in header.series:
            name = word_and_unit(header.cells[place])[0]
            owner = clients.mentioned(name) or Owner(client_name=header.cells[place].strip())
            columns = {"date": header.places["date"], "value": place}
            given = {"contract_id": owner.contract_id} if owner.contract_id else {}
            yield Table(self._part(VALUATIONS, columns), given, [owner], needs=[place])

    def _days(self, places: Sequence[int]) -> dict[int, date]:
        """The date of each column of values. None is guessed."""
        whens = {place: when_in(self._header.cells[place])[0] for place in places}
        whens |= _in_sequence({p: when for p, when in whens.items() if when}, self._header.cells)
        if len(whens) > 1 and all(when and when.day == 1 for when in whens.values()):
            # A spreadsheet turns 2025-03 into the 1st of March.
            if not self._captions.mention(re.compile("월말|말일|monthend")):
                self._refuse(places[0], Text("Are these month ends? Write each as 2025-03-31."))
                return {}
            whens = {place: when and when._replace(day=None) for place, when in whens.items()}
        days = {place: day for place, when in whens.items() if (day := self._day(place, when))}
        dated = [day for place, day in days.items() if whens[place]]
        steps = {(after > before) - (after < before) for before, after in pairwise(dated)}
        if len(steps) > 1 or len(set(days.values())) < len(days):
            reason = Text("These dates repeat or are out of order. Write each with its year.")
            self._refuse(places[0], reason)
        elif dated and (as_of := self._captions.as_of()):
            self._compare(max(days, key=days.__getitem__), max(days.values()), as_of, len(days))
        return days

    def _day(self, place: int, when: When | None) -> date | None:
        try:
            if when and when.year:
                return when.in_year(when.year)
            if self.as_of:
                return when.latest_by(self.as_of) if when else self.as_of
            if when and (year := self._captions.year()):
                return when.in_year(year)
            if when and (printed := self._captions.printed_on()):
                return when.latest_by(printed)
        except ValueError:
            self._refuse(place, Text("There is no such day. Give a real date, such as 2025-01-02."))
            return None
        problem = self._at._replace(expected=NO_YEAR if when else NO_DAY, column=self._title(place))
        # A numbered list of contracts is whole without its values.
        optional = self._header.layout is CONTRACTS and "contract_id" in self._header.places
        (self.notices if optional else self.problems).append(problem)
        return None

    def _compare(self, place: int, newest: date, as_of: date, count: int) -> None:
        """A clerk who copies last month's sheet may change its title and not its header."""
        near_a_month_end = (as_of + timedelta(days=4)).month != as_of.month
        stale = count == 1 and near_a_month_end and newest.month != as_of.month
        if stale or not as_of - _RECENT <= newest <= as_of + timedelta(days=6):
            reason = Contradiction(
                "This header means {day}, but the sheet is dated {as_of}. Correct one of them.",
                day=newest,
                as_of=as_of,
            )
            self._refuse(place, reason)

    def _part(self, layout: Layout, columns: Mapping[str, int]) -> Header:
        header = self._header
        shared = {n: header.places[n] for n in ("contract_id", "void") if n in header.places}
        places = shared | dict(columns)
        units = {name: word_and_unit(header.cells[place])[1] for name, place in places.items()}
        units |= {n: header.units[n] for n in places if header.places.get(n) == places[n]}
        owner = header.owner_places
        return Header(layout, header.cells, places, units, beside=owner, mapped=header.mapped)

    def _filled(self, *places: int) -> bool:
        return any(cell_at(cells, p) not in BLANKS for _, cells in self._body for p in places)

    def _title(self, place: int) -> str:
        return self._header.cells[place].strip()

    def _refuse(self, place: int, reason: Text) -> None:
        self.problems.append(self._at._replace(expected=reason, column=self._title(place)))


def clients_across(top: Sequence[Line], clients: Callable[[], Clients]) -> Found | None:
    """A header of a date and then clients, each with its values down the page."""
    for start, (_, cells) in enumerate(top):
        first, *others = (place for place, cell in enumerate(cells) if cell.strip())
        if column_of(VALUATIONS, cells[first]) is not VALUATIONS.column("date"):
            continue
        series = [p for p in others if not is_total_label(cells[p]) and cells[p].strip() != "비고"]
        if any(clients().mentioned(word_and_unit(cells[place])[0]) for place in series):
            places = {"date": first, "value": series[0]}
            header = Header(VALUATIONS, cells, places, dict.fromkeys(places, ""), series=series)
            return Found(header, start, start + 1, (len(series) + 2, 0, 0))
    return None


def listed_twice(months: Sequence[Rows]) -> Iterator[Problem]:
    """With months across the page, a client's second row may be of another figure."""
    for rows in months:
        first_rows: dict[object, int] = {}
        for number, value in rows.numbered():
            if (first := first_rows.setdefault(value.contract_id, number)) != number:
                reason = Contradiction(
                    "Row {row} is for the same client. Keep one row of values for each.",
                    row=str(first),
                )
                yield Problem(reason, rows.source, number)


def _in_sequence(whens: Mapping[int, When], cells: Sequence[str]) -> dict[int, When]:
    """With what each column's neighbours say of it."""
    found = dict(whens)
    for place, other in (*pairwise(whens), *pairwise(reversed(list(whens)))):
        # A spreadsheet holds 2025.10 as 2025.1.
        if cells[place].strip().endswith(".1") and whens[other].month in (9, 11):
            found[place] = whens[place]._replace(month=10)
    for place, other in (*pairwise(found), *pairwise(reversed(list(found)))):
        known, when = found[place], found[other]
        if known.year and not when.year:
            found[other] = when._replace(year=known.year + round((known.month - when.month) / 12))
    return found


def _realised(places: Mapping[str, int]) -> dict[str, int]:
    return {name: places[name] for name in ("realised_profit",) if name in places}
