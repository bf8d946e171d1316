import pytest

from tests.support.mail import mail_server


@pytest.fixture
def mailbox(monkeypatch):
    with mail_server(monkeypatch) as running:
        yield running
