"""Dates that a header or title mentions among other words, as in `11월말 평가금액`."""

import re
import unicodedata
from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from billing.readers.parsing.dates import full_year

DATED = "<date>"  # Stands for one in `undated` text.

_MONTH, _DAY = r"(?P<m>1[0-2]|0?[1-9])", r"(?P<d>3[01]|[12]\d|0?[1-9])"
_YEAR = r"(?:(?P<y>20\d\d|\d\d)\s*년도?\s*)?"
_FORMS = [
    re.compile(rf"(?<![\d.])[‘’']?{form}(?!\d)\.?\s*(?:말일?)?자?\s*(?:기준|현재)?")
    for form in (
        rf"(?P<y>20\d\d)\s*[-./]\s*{_MONTH}(?:\s*[-./]\s*{_DAY}|\s*월)?",
        rf"(?P<y>\d\d)\.\s*{_MONTH}(?:\.\s*{_DAY}|\s*월|(?=\s*말))",
        rf"{_YEAR}{_MONTH}\s*월(?:\s*{_DAY}\s*일)?",
        r"(?P<y>20\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)?",
        rf"{_YEAR}(?P<q>[1-4])\s*(?:분기|[Qq])",
        rf"{_MONTH}/{_DAY}(?!/)",
        rf"(?P<y>2\d)\.{_MONTH}",
    )
]
_A_YEAR = re.compile(r"(?<![\d.\-/])(20\d\d)(?![\d.\-/])|(?<!\d)(\d\d)\s*년")
_GRACE = timedelta(days=6)  # A month's last business day may be that long before its end.


class When(NamedTuple):
    """A day, or with no `day`, a month's end. The year may be left to the sheet's title."""

    year: int | None
    month: int
    day: int | None = None

    def in_year(self, year: int) -> date:
        """A day that does not exist is a ValueError."""
        return date(year, self.month, self.day or monthrange(year, self.month)[1])

    def latest_by(self, limit: date) -> date:
        years = (limit.year + 1, limit.year, limit.year - 1)
        ends = {year: self._replace(day=None).in_year(year) for year in years}
        days = {year: end.replace(day=min(end.day, self.day or 31)) for year, end in ends.items()}
        return self.in_year(next(year for year in years if days[year] <= limit + _GRACE))


@lru_cache(maxsize=4096)
def when_in(text: str) -> tuple[When | None, str]:
    """The first date or month that the text mentions, and the text without it."""
    text = unicodedata.normalize("NFKC", text[:200])
    for form in _FORMS:
        if match := form.search(text):
            said = match.groupdict()
            year = full_year(said["y"]) if said.get("y") else year_in(text)
            month = int(said["m"]) if "m" in said else 3 * int(said["q"])
            rest = _A_YEAR.sub("", f"{text[: match.start()]} {text[match.end() :]}")
            day = int(said["d"]) if said.get("d") else None
            return When(year, month, day), re.sub(r"\(\s*\)|\[\s*\]", "", rest).strip()
    return None, text


def year_in(text: str) -> int | None:
    """None where it mentions none, or several."""
    years = {full_year(long or short) for long, short in _A_YEAR.findall(text)}
    return years.pop() if len(years) == 1 else None


def undated(text: str) -> str:
    """The text as it would read in any month."""
    when, rest = when_in(text)
    return f"{undated(rest)} {DATED}" if when else _A_YEAR.sub("#", rest)
