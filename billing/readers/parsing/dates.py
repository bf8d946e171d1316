"""The ways in which a day is written. Nothing here guesses which number is the month."""

import re
from datetime import UTC, date, datetime, timedelta

_SEOUL = timedelta(hours=9)
_SERIAL_ZERO = date(1899, 12, 30)
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {"sept": 9} | {
    word: number for number, name in enumerate(_MONTHS.split(), 1) for word in (name, name[:3])
}
_WEEKDAY = r"(?:\s*\([월화수목금토일](?:요일)?\)|\s+[월화수목금토일]요일)?"
_TIME = (
    r"(?:[\sT]+\[?(?:오[전후]\s*)?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?:\s*[AP]M)?\]?"
    r"\s*(?P<zone>Z|[+-]\d\d:?\d\d)?)?"
)
_FORMS = [
    re.compile(form + _WEEKDAY + _TIME, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<y>\d{4})\s*[-./년]\s*(?P<m>\d{1,2})\s*[-./월]\s*(?P<d>\d{1,2})(?:\s*[.일])?",
        # Korean offices put the year first. With slashes, it is as often an American export.
        r"(?P<y>\d\d)\s*[.년]\s*(?P<m>\d{1,2})\s*[.월]\s*(?P<d>\d{1,2})(?:\s*[.일])?",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\.0)?",
        r"(?P<d>\d{1,2})[-\s](?P<m>[a-z]{3,9})\.?[-\s,]+(?P<y>\d{4})",
        r"(?P<m>[a-z]{3,9})\.?\s(?P<d>\d{1,2}),?\s(?P<y>\d{4})",
    )
]

MONTH = re.compile(r"(20\d\d)\s*[-./년]\s*(0?[1-9]|1[0-2])\s*[.월]?")
YEAR_UNCLEAR = re.compile(r"\d{1,2}\s*[-./]\s*\d{1,2}\s*[-./]\s*(?:\d\d|\d{4})\.?(?:\s.*)?")


def written_day(text: str) -> date | None:
    """None where it is no date at all. A day that does not exist is a ValueError."""
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not match:
        return None
    if match["zone"]:
        return _day_in_seoul(text)
    month = match["m"].lower()
    return date(full_year(match["y"]), _MONTH_NUMBERS.get(month) or int(month), int(match["d"]))


def full_year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _day_in_seoul(text: str) -> date:
    try:
        return (datetime.fromisoformat(text).astimezone(UTC) + _SEOUL).date()
    except OverflowError:
        raise ValueError(text) from None


def from_serial(text: str) -> str:
    """A date cell that lost its format is a count of days. Other text comes back as it was."""
    if match := re.fullmatch(r"(3[7-9]\d{3}|[45]\d{4})(?:\.\d+)?", text):  # 2001 to 2064
        return (_SERIAL_ZERO + timedelta(int(match[1]))).isoformat()
    return text


def day_in_name(file_name: str) -> date | None:
    match = re.search(r"(?<!\d)(20\d\d)[-._]?(\d\d)[-._]?(\d\d)(?!\d)", file_name)
    try:
        return date(*map(int, match.groups())) if match else None
    except ValueError:
        return None
