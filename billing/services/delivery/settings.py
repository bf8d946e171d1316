"""The mail server's settings: those that are stored, encrypted, under the ILIM_SMTP_ variables."""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from billing.core.errors import Problem, Refused
from billing.core.text import Choice, Text
from billing.readers.layouts.clients import parse_email
from billing.readers.layouts.columns import Column
from billing.readers.parsing import values as v
from billing.readers.policy import read_fields
from billing.services.base.office import Office
from billing.services.base.preferences import save_preferences, secret
from billing.services.delivery.providers import HABITS, Habits, Provider

_STORED_AS, _PREFIX = "mail", "ILIM_SMTP_"
SECRETS = ("password", "client_secret", "refresh_token")
# A secret was given for one server and account, and is never sent to another.
_GIVEN_FOR = ("provider", "host", "user", "client_id")


class Security(Choice):
    STARTTLS = "starttls", Text("STARTTLS, usually on port 587")
    TLS = "tls", Text("TLS, usually on port 465")
    NONE = "none", Text("Not encrypted, for a server in the office")


_USUAL_PORTS = {Security.STARTTLS: 587, Security.TLS: 465, Security.NONE: 25}


@dataclass(frozen=True)
class MailSettings:
    """How mail goes out. With no `server`, messages are written as files.

    A `client_id` means OAuth. `oauth_url` stands in for the provider's endpoints.
    """

    provider: Provider = Provider.OTHER
    host: str = ""
    port: int = 0
    security: Security = Security.STARTTLS
    sender: str = ""
    user: str = ""
    password: str = field(default="", repr=False)
    per_minute: int | None = None
    ca_file: str = ""
    client_id: str = ""
    client_secret: str = field(default="", repr=False)
    tenant: str = ""
    refresh_token: str = field(default="", repr=False)
    oauth_url: str = ""

    @property
    def habits(self) -> Habits:
        by_host = (each for each in HABITS.values() if each.host == self.host.lower())
        return next(by_host, Habits()) if self.provider is Provider.OTHER else HABITS[self.provider]

    @property
    def server(self) -> str:
        return self.host or self.habits.host

    @property
    def port_in_use(self) -> int:
        return self.port or _USUAL_PORTS[self.security]

    @property
    def most_a_minute(self) -> int:
        """0 for no limit."""
        return self.habits.per_minute if self.per_minute is None else self.per_minute

    @property
    def domain(self) -> str:
        return self.sender.partition("@")[2] or "ilim.invalid"

    @property
    def can_sign_in_by_oauth(self) -> bool:
        return bool(
            self.refresh_token or (self.habits.app_scope and self.client_secret and self.tenant)
        )


def _matching(pattern: str, expected: Text) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise v.BadValue(expected)
        return text

    return parse


def _file(text: str) -> str:
    if not os.path.isfile(path := text.strip('"')):  # noqa: PTH113  Path raises on a long name.
        raise v.BadValue(Text("There is no file at this path."))
    return path


def _endpoint(text: str) -> str:
    url = urlsplit(text)
    if url.scheme != "https" and (url.scheme, url.hostname) != ("http", "127.0.0.1"):
        raise v.BadValue(Text("Give an address that starts with https://."))
    return text.rstrip("/")


def _choice_of(choices: type[Choice]) -> Callable[[str], Any]:
    return v.one_of({each: each.value for each in choices})


_ASCII = _matching("[ -~]{1,8000}", Text("Use only English letters, digits and signs."))
_NAME = _matching(r"[\w.:-]{1,253}", Text("Give just the name, such as smtp.example.com."))
COLUMNS = {
    name: Column(name, label, "", parse, "")
    for name, label, parse in (
        ("provider", Text("Mail service"), _choice_of(Provider)),
        ("host", Text("Mail server"), _NAME),
        ("port", Text("Port"), v.whole_within(1, 2**16 - 1)),
        ("security", Text("Encryption"), _choice_of(Security)),
        ("sender", Text("The firm's address"), parse_email),
        ("user", Text("Username"), _ASCII),
        ("password", Text("Password"), _ASCII),
        ("per_minute", Text("Most messages a minute"), v.parse_count),
        ("ca_file", Text("File of trusted certificates"), _file),
        ("client_id", Text("Client ID"), _ASCII),
        ("client_secret", Text("Client secret"), _ASCII),
        ("tenant", Text("Tenant ID"), _NAME),
        ("refresh_token", Text("Refresh token"), _ASCII),
        ("oauth_url", Text("OAuth address"), _endpoint),
    )
}


def from_environment() -> dict[str, str]:
    given = {name.upper(): value for name, value in os.environ.items() if value}
    return {n: given[key] for n in COLUMNS if (key := f"{_PREFIX}{n.upper()}") in given}


def stored(office: Office) -> dict[str, str]:
    found: dict[str, str] = json.loads(secret(office, _STORED_AS) or "{}")
    return found


def mail_settings(office: Office) -> MailSettings:
    """A problem names its variable, if one gave the value or no setting is stored."""
    saved, given = stored(office), from_environment()
    settings, problems = _read(_changed(saved, given))
    if problems:
        raise Refused(
            *(
                Problem(
                    Text("{label}: {value}", label=_name(p.column, saved, given), value=p.expected)
                )
                for p in problems
            )
        )
    return settings


def save_mail_settings(office: Office, typed: Mapping[str, str]) -> None:
    """A secret that is not among them is kept, unless the server or account changes."""
    new = _changed(stored(office), typed)
    _, problems = _read(_changed(new, from_environment()))
    if problems:
        raise Refused(*problems)
    kept = {name: value for name, value in sorted(new.items()) if value}
    save_preferences(office, {}, {_STORED_AS: json.dumps(kept)})


def _changed(old: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    new = {**old, **changes}
    same = all(new.get(name, "") == old.get(name, "") for name in _GIVEN_FOR)
    return {n: value for n, value in new.items() if same or n in changes or n not in SECRETS}


def _name(column: str, saved: Mapping[str, str], given: Mapping[str, str]) -> Text | str:
    return COLUMNS[column].label if saved and column not in given else f"{_PREFIX}{column.upper()}"


def _read(typed: Mapping[str, str]) -> tuple[MailSettings, list[Problem]]:
    problems: list[Problem] = []
    values = read_fields(typed, list(COLUMNS.values()), "", problems)
    values |= {"password": typed["password"]} if "password" in values else {}  # With its spaces.
    settings = MailSettings(**values)
    found = problems or [Problem(why, column=name) for name, why in _faults(settings)]
    return settings, [each._replace(found="") for each in found]


def _faults(settings: MailSettings) -> Iterator[tuple[str, Text]]:
    required = Text("This value is required.")
    if settings.server and not settings.sender:
        yield "sender", required
    if settings.client_id:
        if not settings.habits.token_url:
            yield "provider", Text("OAuth works with Microsoft 365 and Gmail. Choose one of them.")
        if settings.password:
            yield "password", Text("Sign in with a password or with OAuth, but not both.")
    elif settings.client_secret or settings.refresh_token:
        yield "client_id", required
    elif bool(settings.user) != bool(settings.password):
        yield "password" if settings.user else "user", required
    if (settings.user or settings.client_id) and settings.security is Security.NONE:
        yield "security", Text("A sign-in is never sent without encryption.")
