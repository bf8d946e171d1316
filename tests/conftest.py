"""Fixtures that every test may use."""

import os
import secrets
import shutil
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import create_engine, make_url

from billing.services.office import Office, open_office
from tests.support.office import Clock, run_ilim

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_real_home(monkeypatch, tmp_path):
    """No test may reach the developer's own data or mail server, or depend on their language."""
    monkeypatch.setenv("ILIM_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("ILIM_DATABASE_URL", raising=False)
    monkeypatch.delenv("ILIM_LANG", raising=False)
    for name in [name for name in os.environ if name.upper().startswith("ILIM_SMTP_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def shared():
    """The reference book and market data, which sit beside the repository."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is not here")
    return folder


@pytest.fixture(scope="session")
def empty_home(tmp_path_factory):
    """A migrated home to copy, which is much quicker than migrating."""
    folder = tmp_path_factory.mktemp("empty_home")
    open_office(folder).database.close()
    return folder


@pytest.fixture
def home(empty_home, tmp_path):
    """The folder that ILIM_HOME names, with an empty database."""
    return Path(shutil.copytree(empty_home, tmp_path / "home", dirs_exist_ok=True))


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def office(home, clock):
    """An empty office on SQLite. Move its day with `clock.set("2026-01-31")`."""
    yield from _office(home, None, clock)


@pytest.fixture
def ilim(home, capsys):
    """Runs a command in this process, on the same home as `office` but by the real clock."""
    return partial(run_ilim, capsys)


@pytest.fixture
def postgres_url():
    """A fresh database on the server that ILIM_TEST_POSTGRES names."""
    server = os.environ.get("ILIM_TEST_POSTGRES")
    if not server:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("set ILIM_TEST_POSTGRES to a URL such as postgresql://postgres@127.0.0.1/postgres")
    url = make_url(server).set(drivername="postgresql+psycopg")
    name = f"ilim_test_{secrets.token_hex(6)}"
    engine = create_engine(url, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """Runs a test once on each database. None stands for the home's own SQLite file."""
    return request.getfixturevalue("postgres_url") if request.param == "postgresql" else None


@pytest.fixture
def any_office(home, database_url, clock):
    """Like `office`, once on each database."""
    yield from _office(home, database_url, clock)


def _office(home, database_url, clock):
    database = open_office(home, database_url).database
    yield Office(home, database, "tester", clock)
    database.close()
