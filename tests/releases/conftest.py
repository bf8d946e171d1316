"""Each recorded release's home, opened by today's code on each database."""

from contextlib import ExitStack

import pytest

from tests.releases.folders import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def open_home(release, tmp_path):
    """Opens the release's own SQLite home, or its keys with the PostgreSQL database given."""
    release.unpack(tmp_path)
    with ExitStack() as stack:
        yield lambda database_url=None: stack.enter_context(release.opened(tmp_path, database_url))


@pytest.fixture
def upgraded(release, open_home, database_url):
    """The release's own schema and rows, once on each database. The first use migrates them."""
    if database_url:
        release.load_dump(database_url)
    return open_home(database_url)
