import pytest


@pytest.fixture(autouse=True)
def _in_english(_no_real_home, monkeypatch):
    monkeypatch.setenv("ILIM_LANG", "en")


@pytest.fixture
def firm(any_office, database_url, monkeypatch):
    """An empty office on each database, and the one that commands open."""
    monkeypatch.setenv("ILIM_DATABASE_URL", database_url or "")
    return any_office
