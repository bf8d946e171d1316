"""TLS, signing in, and the settings."""

import socket

import pytest
from aiosmtpd.smtp import AuthResult

from billing.core.errors import Refused
from billing.services.delivery.runs import send
from billing.services.delivery.settings import mail_settings
from tests.support.mail import MARCH, by_mail, clients_with_letters, mail_server, states

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")


def stopped_by(office):
    (problem,) = send(office, MARCH).problems
    assert states(office) == {"A": "queued"}
    return str(problem)


@pytest.mark.parametrize(("security", "option"), [("", "tls_context"), ("tls", "implicit_tls")])
def test_mail_goes_only_to_a_server_whose_certificate_is_trusted(
    office, monkeypatch, certificate, security, option
):
    clients_with_letters(office, by_mail("A"))
    with mail_server(monkeypatch, security, **{option: certificate[1]}) as mailbox:
        assert "certificate is not trusted" in stopped_by(office)
        monkeypatch.setenv("ILIM_SMTP_CA_FILE", certificate[0])
        monkeypatch.setenv("ILIM_SMTP_HOST", "localhost")
        assert "Hostname mismatch" in stopped_by(office)
        monkeypatch.setenv("ILIM_SMTP_HOST", "127.0.0.1")
        send(office)
    assert mailbox.asked == mailbox.addresses == ["a@example.com"]


def test_by_default_a_server_without_tls_gets_nothing(office, monkeypatch):
    clients_with_letters(office, by_mail("A"))
    with mail_server(monkeypatch, security="") as mailbox:
        assert "STARTTLS" in stopped_by(office)
    assert mailbox.asked == []


def test_a_wrong_sign_in_stops_the_run_and_is_not_echoed(office, monkeypatch, certificate):
    def authenticator(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"firm", b"right"), handled=False)

    clients_with_letters(office, by_mail("A"))
    options = {"tls_context": certificate[1], "authenticator": authenticator, "auth_required": True}
    with mail_server(monkeypatch, "starttls", **options) as mailbox:
        monkeypatch.setenv("ILIM_SMTP_CA_FILE", certificate[0])
        assert "530" in stopped_by(office)
        monkeypatch.setenv("ILIM_SMTP_USER", "firm")
        monkeypatch.setenv("ILIM_SMTP_PASSWORD", "mistyped")
        assert stopped_by(office).endswith("(535 5.7.8 Authentication credentials invalid)")
        monkeypatch.setenv("ILIM_SMTP_PASSWORD", "right")
        send(office)
    assert mailbox.addresses == ["a@example.com"]


def test_a_server_that_is_down_costs_no_message_a_try(office, monkeypatch, mailbox):
    clients_with_letters(office, by_mail("A"))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ILIM_SMTP_PORT", str(deaf.getsockname()[1]))
        assert "cannot be used" in stopped_by(office)
    monkeypatch.setenv("ILIM_SMTP_PORT", str(mailbox.port))
    send(office)
    assert mailbox.addresses == ["a@example.com"]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"HOST": "mail.test"}, "SENDER"),
        ({"SENDER": "a@example.com, b@example.com"}, "SENDER"),
        ({"PORT": "70000"}, "PORT"),
        ({"SECURITY": "maybe"}, "SECURITY"),
        ({"USER": "firm"}, "PASSWORD"),
        ({"USER": "firm", "PASSWORD": "암호"}, "PASSWORD"),
        ({"USER": "firm", "PASSWORD": "word", "SECURITY": "none"}, "SECURITY"),
        ({"CA_FILE": "no-such.pem"}, "CA_FILE"),
    ],
)
def test_a_wrong_setting_is_named(office, monkeypatch, given, named):
    for name, value in given.items():
        monkeypatch.setenv(f"ILIM_SMTP_{name}", value)
    with pytest.raises(Refused, match=f"ILIM_SMTP_{named}"):
        mail_settings(office)
