"""Fixtures that every test may use."""

import gc
import os
import shutil
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from billing.services.base.office import Office, open_office
from tests.support.office import Clock, run_ilim
from tests.support.postgres import Server

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

pytest_plugins = ["tests.support.web_fixtures"]

DATABASES = ["sqlite", "postgresql"]


def pytest_configure(config):
    config.addinivalue_line("markers", "both_databases: `office` is on PostgreSQL as well")
    config.addinivalue_line("markers", "one_database: an exception to `both_databases`")


def pytest_collection_finish():
    """What is loaded by now lives to the end, so the collector need not keep visiting it."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_generate_tests(metafunc):
    """Given a PostgreSQL server, a test of an `office` that is marked so runs on it as well."""
    test, fixtures = metafunc.definition, set(metafunc.fixturenames)
    if (
        os.environ.get("ILIM_TEST_POSTGRES")
        and test.get_closest_marker("both_databases")
        and "office" in fixtures
        and not fixtures & {"chromium", "database_url", "postgres_url"}
        and not test.get_closest_marker("one_database")
        and not is_hypothesis_test(metafunc.function)
    ):
        metafunc.parametrize("office_url", DATABASES, indirect=True)


def pytest_collection_modifyitems(items):
    """A table of cases varies the input and not the SQL, so PostgreSQL gets only its first."""
    first = {}

    def is_wanted(item):
        on_postgres = getattr(item, "callspec", None) and item.callspec.params.get("office_url")
        return on_postgres != "postgresql" or first.setdefault(item.function, item) is item

    items[:] = filter(is_wanted, items)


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
def office_url(request, monkeypatch):
    """The database of `office`, which commands then use too. None is the home's SQLite file."""
    if getattr(request, "param", "sqlite") == "sqlite":
        return None
    url = request.getfixturevalue("migrated_postgres_url")
    monkeypatch.setenv("ILIM_DATABASE_URL", url)
    return url


@pytest.fixture
def office(home, office_url, clock):
    """An empty office. Move its day with `clock.set("2026-01-31")`."""
    yield from _office(home, office_url, clock)


@pytest.fixture
def ilim(home, capsys):
    """Runs a command in this process, on the same home as `office` but by the real clock."""
    return partial(run_ilim, capsys)


@pytest.fixture(scope="session")
def postgres_server():
    """The server that ILIM_TEST_POSTGRES names."""
    url = os.environ.get("ILIM_TEST_POSTGRES")
    if not url:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("set ILIM_TEST_POSTGRES to a URL such as postgresql://postgres@127.0.0.1/postgres")
    with closing(Server(url)) as server:
        yield server


@pytest.fixture
def postgres_url(postgres_server):
    """A fresh database with no tables."""
    with postgres_server.empty_database() as url:
        yield url


@pytest.fixture
def migrated_postgres_url(postgres_server):
    with postgres_server.migrated_database() as url:
        yield url


@pytest.fixture(params=DATABASES)
def database_url(request):
    """Runs a test once on each database. None stands for the home's own SQLite file."""
    if request.param == "sqlite":
        return None
    migrated = "any_office" in request.fixturenames
    return request.getfixturevalue("migrated_postgres_url" if migrated else "postgres_url")


@pytest.fixture
def any_office(home, database_url, clock):
    """Like `office`, once on each database."""
    yield from _office(home, database_url, clock)


def _office(home, database_url, clock):
    database = open_office(home, database_url).database
    yield Office(home, database, "tester", clock)
    database.close()
