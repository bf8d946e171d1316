import pytest

from tests.sheets.desk import Clerk


@pytest.fixture
def clerk(office):
    """C1 홍가람 has 50,000,000 and C2 서누리 30,000,000, both from 2025-03-04."""
    return Clerk(office).with_two_clients()


@pytest.fixture
def newcomer(office, clock):
    """The same desk in an empty home."""
    clock.set("2026-12-21")
    return Clerk(office)
