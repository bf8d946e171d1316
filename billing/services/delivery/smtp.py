"""Talks to the mail server a step at a time, since how far a message got decides its fate."""

import re
import smtplib
import ssl
from contextlib import suppress
from email.message import EmailMessage

from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.delivery import oauth
from billing.services.delivery.carrier import QuotaSpent, Result, Unavailable, tidy
from billing.services.delivery.settings import MailSettings, Security
from billing.store.tables.letters import Issued
from billing.store.tables.outbox import State

PATIENCE_SECONDS = 90
_CLOSING, _SIGN_IN_FIRST = 421, 530
# Replies that speak of the firm's account, though they come after a recipient or a message.
_QUOTA = re.compile(
    r"\b5\.4\.5\b|\b5\.7\.23[23]\b|SubmissionQuotaExceeded"
    r"|submission rate|sending (quota|limit|rate)",
    re.IGNORECASE,
)
_OF_THE_SENDER = re.compile(
    r"\b5\.(7\.(30|57|60|70[58])|1\.8|2\.252)\b|SendAsDenied", re.IGNORECASE
)


class MailServer:
    """An SMTP carrier. Every error of `smtplib` and `ssl` is an OSError."""

    bundle = ""

    def __init__(self, office: Office, settings: MailSettings) -> None:
        self._office, self._settings = office, settings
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
        return self.send(mail, address)

    def send(self, mail: EmailMessage, address: str) -> Result:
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
            return Result(State.DEFERRED, tidy(str(error)))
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
            return Result(State.UNKNOWN, tidy(str(error)))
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
        reply = _reply(code, words)
        if _QUOTA.search(reply) or _OF_THE_SENDER.search(reply):
            raise _sender_refused(code, words)
        return Result(State.REFUSED if code >= 500 else State.DEFERRED, reply)

    def _connect(self) -> None:
        settings = self._settings
        # The computer's own name may be Korean, which a greeting cannot hold.
        place = settings.server, settings.port_in_use, settings.domain
        token = settings.client_id and oauth.access_token(self._office, settings)
        context = ssl.create_default_context(cafile=settings.ca_file or None)
        if settings.security is Security.TLS:
            self._smtp = smtplib.SMTP_SSL(*place, timeout=PATIENCE_SECONDS, context=context)
        else:
            self._smtp = smtplib.SMTP(*place, timeout=PATIENCE_SECONDS)
        if settings.security is Security.STARTTLS:
            self._smtp.starttls(context=context)
        self._smtp.ehlo_or_helo_if_needed()
        if token:
            proof = f"user={settings.user or settings.sender}\1auth=Bearer {token}\1\1"
            # A challenge is a refusal, and an empty answer to it brings the reason.
            self._smtp.auth("XOAUTH2", lambda challenge=None: proof if challenge is None else "")
        elif settings.user:
            self._smtp.login(settings.user, settings.password)

    def _hang_up(self) -> None:
        if self._smtp:
            self._smtp.close()
        self._smtp = None

    def _why_not(self, error: Exception) -> Text:
        if isinstance(error, smtplib.SMTPAuthenticationError):
            oauth.forget_tokens()
            why = _reply(error.smtp_code, error.smtp_error)
            return Text("The mail server refused the sign-in. ({why})", why=why)
        if isinstance(error, ssl.SSLCertVerificationError):
            return Text(
                "The mail server's certificate is not trusted: {why}. "
                "Name a private authority's certificate in the mail settings.",
                why=error.verify_message.rstrip("."),
            )
        return Text(
            "The mail server {server} cannot be used. Check the mail settings. ({why})",
            server=f"{self._settings.server}:{self._settings.port_in_use}",
            why=tidy(str(error)),
        )


def _sender_refused(code: int, words: bytes | str) -> Unavailable:
    if _QUOTA.search(reply := _reply(code, words)):
        return QuotaSpent(reply)
    return Unavailable(
        Text(
            "The mail server takes no mail from this sender. Check the firm's address and the "
            "sign-in. ({why})",
            why=reply,
        )
    )


def _reply(code: int, words: bytes | str) -> str:
    return tidy(f"{code} {words.decode(errors='replace') if isinstance(words, bytes) else words}")
