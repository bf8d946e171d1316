"""A back-office desk for tests."""

from datetime import date, datetime, time

from billing.services.office import SEOUL


class Clock:
    """Stands at noon in Seoul on the day it was last set to."""

    def __init__(self, day="2026-06-30"):
        self.set(day)

    def set(self, day):
        self.now = datetime.combine(date.fromisoformat(str(day)), time(12), SEOUL)

    def __call__(self):
        return self.now
