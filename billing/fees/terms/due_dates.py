"""A due rule: how a bill's due date follows from its latest line. It is stored as it is typed."""

import re
from calendar import SUNDAY
from datetime import date
from enum import Enum
from typing import NamedTuple

from billing.core.calendar import Calendar
from billing.core.period import DAY, add_months
from billing.core.text import Text

_NTH = (Text("first"), Text("second"), Text("third"), Text("fourth"))


class Counting(Enum):
    """Each way to count: how it is stored, and the most that it may count."""

    DAYS = "{} days", 365
    BUSINESS_DAYS = "{} business days", 60
    SUNDAYS = "after sunday {}", 4

    def __init__(self, pattern: str, most: int) -> None:
        self.pattern, self.most = pattern, most


class DueRule(NamedTuple):
    counting: Counting
    number: int

    @classmethod
    def of(cls, stored: str) -> "DueRule":
        number = int(re.sub(r"\D", "", stored))
        return next(cls(each, number) for each in Counting if each.pattern.format(number) == stored)

    @property
    def stored(self) -> str:
        return self.counting.pattern.format(self.number)

    @property
    def worded(self) -> Text:
        if self.counting is Counting.DAYS:
            return Text("within {number} days", number=self.number)
        if self.counting is Counting.BUSINESS_DAYS:
            return Text("within {number} business days", number=self.number)
        return Text(
            "the business day after the next month's {nth} Sunday", nth=_NTH[self.number - 1]
        )

    def counted_from(self, day: date, banks: Calendar) -> date:
        if self.counting is Counting.DAYS:
            return day + self.number * DAY
        if self.counting is Counting.SUNDAYS:
            first = add_months(day.replace(day=1), 1)
            return first + (SUNDAY - first.weekday() + 7 * (self.number - 1) + 1) * DAY
        for _ in range(self.number):
            day = banks.on_or_after(day + DAY)
        return day
