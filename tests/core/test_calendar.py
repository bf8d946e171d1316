from pathlib import Path

import pytest

from billing.core.calendar import Calendar, Override, Venue
from billing.core.period import Period, add_months, whole_months
from tests.support.contracts import day

TRADING_DAYS = Path(__file__).parents[3] / "shared" / "data" / "krx_trading_days_2015-2024.txt"


@pytest.mark.skipif(not TRADING_DAYS.exists(), reason="The exchange's trading days are not here.")
def test_the_calendar_agrees_with_the_exchange_on_every_day_of_ten_years():
    traded = set(map(day, TRADING_DAYS.read_text(encoding="utf-8").split()))
    decade = Period(day("2015-01-01"), day("2025-01-01"))
    assert set(filter(Calendar().is_open, decade.each_day())) == traded


def test_a_valuation_date_moves_back_and_a_deadline_forward_over_chuseok():
    assert Calendar().on_or_before(day("2025-10-06")) == day("2025-10-02")
    assert Calendar(Venue.BANK).on_or_after(day("2025-10-03")) == day("2025-10-10")


def test_banks_open_on_the_last_day_of_the_year_and_close_on_labour_day():
    assert not Calendar().is_open(day("2024-12-31"))
    assert Calendar(Venue.BANK).is_open(day("2024-12-31"))
    assert not Calendar(Venue.BANK).is_open(day("2024-05-01"))


def test_an_override_opens_or_closes_its_own_venue_only():
    overrides = [Override(day("2025-03-05"), open=False), Override(day("2025-03-08"), open=True)]
    for venue, expected in ((Venue.EXCHANGE, [False, True]), (Venue.BANK, [True, False])):
        assert [Calendar(venue, overrides).is_open(each.date) for each in overrides] == expected


def test_a_period_is_cut_at_calendar_quarters():
    pieces = Period(day("2024-11-15"), day("2025-04-01")).by_calendar(3)
    assert [piece.days for piece in pieces] == [16 + 31, 31 + 28 + 31]


def test_a_month_after_the_31st_is_the_last_day_of_a_short_month():
    assert add_months(day("2024-01-31"), 1) == day("2024-02-29")
    days = ("2024-02-28", "2024-02-29", "2024-03-30", "2024-03-31")
    assert [whole_months(day("2024-01-31"), day(when)) for when in days] == [0, 1, 1, 2]
