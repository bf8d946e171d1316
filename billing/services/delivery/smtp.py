"""Talks to the mail server a step at a time, since how far a message got decides its fate."""

import smtplib
import ssl
from contextlib import suppress
from email.message import EmailMessage

from billing.core.text import Text
from billing.services.delivery.carrier import Result, Unavailable
from billing.services.delivery.settings import MailSettings
from billing.store.tables.letters import Issued
from billing.store.tables.outbox import State

PATIENCE_SECONDS = 90
_LONGEST_REPLY = 300
_CLOSING, _SIGN_IN_FIRST = 421, 530


class MailServer:
    """An SMTP carrier. Every error of `smtplib` and `ssl` is an OSError."""

    bundle = ""

    def __init__(self, settings: MailSettings) -> None:
        self._settings = settings
        self._smtp: smtplib.SMTP | None = None

    def open(self) -> None:
        if self._smtp:
            return
        try:
            self._connect()
        except (OSError, UnicodeError) as error:
            self._hang_up()
            raise Unavailable(self._why_not(error)) from error

    def hand_over(self, mail: EmailMessage, letter: Issued, address: str) -> Result:
        assert self._smtp
        smtp, content = self._smtp, mail.as_bytes()
        try:
            code, words = smtp.mail(self._settings.sender)
            if code >= 500:
                raise _sender_refused(code, words)
            if code // 100 == 2:
                code, words = smtp.rcpt(address)
        except OSError as error:
            self._hang_up()
            return Result(State.DEFERRED, _tidy(str(error)))
        if code == _SIGN_IN_FIRST:
            raise _sender_refused(code, words)
        if code // 100 != 2:
            return self._turned_down(code, words)
        return self._send_data(smtp, content)

    def close(self) -> None:
        if self._smtp:
            with suppress(OSError):
                self._smtp.quit()
        self._hang_up()

    def _send_data(self, smtp: smtplib.SMTP, content: bytes) -> Result:
        try:
            code, words = smtp.data(content)
        except smtplib.SMTPDataError as error:  # It would not even begin.
            return self._turned_down(error.smtp_code, error.smtp_error)
        except OSError as error:
            self._hang_up()
            return Result(State.UNKNOWN, _tidy(str(error)))
        if code // 100 in (4, 5):
            return self._turned_down(code, words)
        if code // 100 != 2:
            self._hang_up()
            return Result(State.UNKNOWN, _reply(code, words))
        return Result(State.SENT, _reply(code, words))

    def _turned_down(self, code: int, words: bytes | str) -> Result:
        try:
            if code == _CLOSING or (self._smtp and self._smtp.rset()[0] != 250):
                self._hang_up()
        except OSError:
            self._hang_up()
        return Result(State.REFUSED if code >= 500 else State.DEFERRED, _reply(code, words))

    def _connect(self) -> None:
        settings = self._settings
        # The computer's own name may be Korean, which a greeting cannot hold.
        place = settings.host, settings.port_in_use, settings.domain
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.security == "tls":
            self._smtp = smtplib.SMTP_SSL(*place, timeout=PATIENCE_SECONDS, context=context)
        else:
            self._smtp = smtplib.SMTP(*place, timeout=PATIENCE_SECONDS)
        if settings.security == "starttls":
            self._smtp.starttls(context=context)
        self._smtp.ehlo_or_helo_if_needed()
        if settings.user:
            self._smtp.login(settings.user, settings.password.get_secret_value())

    def _hang_up(self) -> None:
        if self._smtp:
            self._smtp.close()
        self._smtp = None

    def _why_not(self, error: Exception) -> Text:
        if isinstance(error, smtplib.SMTPAuthenticationError):
            return Text("The mail server refused ILIM_SMTP_USER and ILIM_SMTP_PASSWORD.")
        if isinstance(error, ssl.SSLCertVerificationError):
            return Text(
                "The mail server's certificate is not trusted: {why}. "
                "Name a private authority's certificate in ILIM_SMTP_CA_FILE.",
                why=error.verify_message.rstrip("."),
            )
        return Text(
            "The mail server {server} cannot be used. Check the ILIM_SMTP_ settings. ({why})",
            server=f"{self._settings.host}:{self._settings.port_in_use}",
            why=_tidy(str(error)),
        )


def _sender_refused(code: int, words: bytes) -> Unavailable:
    return Unavailable(
        Text(
            "The mail server takes no mail from this sender. Check ILIM_SMTP_SENDER and "
            "ILIM_SMTP_USER. ({why})",
            why=_reply(code, words),
        )
    )


def _reply(code: int, words: bytes | str) -> str:
    return _tidy(f"{code} {words.decode(errors='replace') if isinstance(words, bytes) else words}")


def _tidy(text: str) -> str:
    """It is stored, and printed on terminals."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:_LONGEST_REPLY]
