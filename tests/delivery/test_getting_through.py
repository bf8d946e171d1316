"""Mail settings on their page, OAuth, the provider's pace and quota, and trying again unasked."""

import json
import threading
from base64 import b64decode, urlsafe_b64encode
from datetime import timedelta
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
from aiosmtpd.smtp import AuthResult

from billing.services.delivery import oauth, sending
from billing.services.delivery.runs import send
from billing.services.delivery.settings import mail_settings, save_mail_settings
from billing.services.jobs.chores import Chores
from tests.support.mail import MARCH, Mailbox, by_mail, clients_with_letters, mail_server, states
from tests.support.web import words

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
PAGE = "/settings/mail"
ACCOUNT = {"host": "mail.test", "sender": "firm@example.com", "user": "firm", "password": "s3cret"}


def clients(office, ids):
    clients_with_letters(office, *map(by_mail, ids))


def test_settings_are_stored_encrypted_and_a_variable_wins(office, person, monkeypatch):
    admin = person("admin")
    assert "s3cret" not in admin.submit(PAGE, **ACCOUNT).text
    admin.submit(PAGE, **ACCOUNT | {"password": "", "port": "2525"})
    assert all(b"s3cret" not in each.read_bytes() for each in office.home.glob("ilim.db*"))
    monkeypatch.setenv("ILIM_SMTP_SENDER", "other@example.com")
    found = mail_settings(office)
    assert (found.port, found.password, found.sender) == (2525, "s3cret", "other@example.com")
    assert "ILIM_SMTP_SENDER" in admin.get(PAGE).text


def test_a_saved_password_never_goes_to_another_server(office, person):
    save_mail_settings(office, ACCOUNT)
    moved = person("admin").submit(PAGE, **ACCOUNT | {"host": "other.test", "password": ""})
    assert (moved.status_code, mail_settings(office).host) == (422, "mail.test")


def test_a_test_message_goes_or_shows_the_servers_own_words(person, mailbox):
    admin = person("admin")
    mailbox.at_rcpt["me@example.com"].append("550 5.1.1 <b>No such user</b>")
    refused = admin.submit(f"{PAGE}/test", to="me@example.com")
    assert (refused.status_code, "&lt;b&gt;No such user" in refused.text) == (422, True)
    assert "250 Queued" in words(admin.submit(f"{PAGE}/test", to="me@example.com"))
    assert mailbox.addresses == ["me@example.com"]


@pytest.fixture
def provider(monkeypatch, certificate):
    """A mail server that takes only XOAUTH2, and a token endpoint that notes what it is asked."""

    class Tokens(BaseHTTPRequestHandler):
        def do_POST(self):
            form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            mailbox.grants.append(form)
            reply = {"access_token": "access", "expires_in": 3600, "refresh_token": "renewed"}
            if form.get("refresh_token") == "revoked":
                reply = {"error": "invalid_grant", "error_description": "It was revoked."}
            self.send_response(400 if "error" in reply else 200)
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

        def log_message(self, *_):
            pass

    async def xoauth2(self, server, arguments):
        is_right = b64decode(arguments[1]) == b"user=firm@example.com\1auth=Bearer access\1\1"
        return AuthResult(success=is_right, handled=False)

    oauth.forget_tokens()
    monkeypatch.setattr(Mailbox, "auth_XOAUTH2", xoauth2, raising=False)
    options = {"tls_context": certificate[1], "auth_required": True}
    with (
        mail_server(monkeypatch, "starttls", **options) as mailbox,
        HTTPServer(("127.0.0.1", 0), Tokens) as tokens,
    ):
        mailbox.grants = []
        threading.Thread(target=tokens.serve_forever, args=(0.01,)).start()
        given = {"CA_FILE": certificate[0], "PROVIDER": "microsoft", "CLIENT_ID": "app"}
        for name, value in (
            given | {"OAUTH_URL": f"http://127.0.0.1:{tokens.server_port}"}
        ).items():
            monkeypatch.setenv(f"ILIM_SMTP_{name}", value)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield mailbox
        tokens.shutdown()


def same_account(office, **more):
    account = {"provider": "microsoft", "host": "127.0.0.1", "client_id": "app"}
    save_mail_settings(office, account | more)


def test_an_account_is_connected_once_and_mail_then_goes_by_xoauth2(office, person, provider):
    clients(office, "AB")
    same_account(office)
    assert "not connected" in str(send(office, MARCH).problems[0])
    admin = person("admin")
    consent = admin.get(f"{PAGE}/connect", follow_redirects=False).headers["location"]
    asked = dict(parse_qsl(urlsplit(consent).query))
    assert admin.get(f"{PAGE}/connected?code=c&state=x.{asked['state']}").status_code == 422
    admin.get(f"{PAGE}/connected?code=c&state={asked['state']}")

    send(office)
    first, second = provider.grants
    proof = urlsafe_b64encode(sha256(first["code_verifier"].encode()).digest()).rstrip(b"=")
    assert (first["code"], proof.decode()) == ("c", asked["code_challenge"])
    assert (second["grant_type"], len(provider.received)) == ("refresh_token", 2)


def test_a_renewed_token_is_kept_and_a_revoked_one_costs_no_message(office, provider):
    clients(office, "A")
    same_account(office, refresh_token="revoked")
    assert "It was revoked." in str(send(office, MARCH).problems[0])
    assert states(office) == {"A": "queued"}
    same_account(office, refresh_token="first")
    send(office)
    assert (states(office), mail_settings(office).refresh_token) == ({"A": "sent"}, "renewed")


def test_microsoft_also_takes_an_app_with_no_user(office, provider, monkeypatch):
    clients(office, "A")
    monkeypatch.setenv("ILIM_SMTP_CLIENT_SECRET", "secret")
    monkeypatch.setenv("ILIM_SMTP_TENANT", "firm")
    send(office, MARCH)
    assert (provider.grants[0]["grant_type"], states(office)) == (
        "client_credentials",
        {"A": "sent"},
    )


def test_no_minute_has_more_messages_than_the_provider_takes(office, mailbox, clock, monkeypatch):
    sent_before_each_wait = []

    def sleep(seconds):
        sent_before_each_wait.append((len(mailbox.received), seconds))
        clock.now += timedelta(seconds=seconds)

    clients(office, "ABCDE")
    monkeypatch.setenv("ILIM_SMTP_PER_MINUTE", "2")
    monkeypatch.setattr(sending, "sleep", sleep)
    send(office, MARCH)
    assert (sent_before_each_wait, len(mailbox.received)) == ([(2, 61), (4, 61)], 5)


@pytest.mark.parametrize(
    ("step", "reply"),
    [
        ("at_data", "550 5.4.5 Daily user sending limit exceeded."),
        ("at_rcpt", "550 5.4.5 Daily user sending quota exceeded."),
        ("at_data", "554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException"),
    ],
)
def test_a_spent_quota_waits_and_the_server_sends_the_rest(office, mailbox, clock, step, reply):
    clients(office, "ABC")
    getattr(mailbox, step)["b@example.com"] += [reply] * 8  # More than a message's own tries.
    assert reply in str(send(office, MARCH).problems[0])
    chores = Chores(office)
    for _ in range(8):
        assert states(office) == {"A": "sent", "B": "deferred", "C": "deferred"}
        clock.now += timedelta(hours=1)
        chores.retry_mail()
    assert mailbox.addresses == ["a@example.com", "b@example.com", "c@example.com"]


def test_the_server_tries_again_only_what_a_person_sent(office, mailbox, clock):
    clients(office, "A")
    Chores(office).retry_mail()
    assert mailbox.asked == []
    mailbox.at_rcpt["a@example.com"].append("451 4.7.1 Greylisted")
    send(office, MARCH)
    clock.now += timedelta(minutes=2)
    Chores(office).retry_mail()
    assert states(office) == {"A": "sent"}
