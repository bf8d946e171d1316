"""The mail server's settings, from the ILIM_SMTP_ variables."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts.clients import parse_email
from billing.readers.parsing.values import BadValue

_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_EXPECTED = {
    "port": Text("Give ILIM_SMTP_PORT as a number from 1 to 65535."),
    "security": Text("Give ILIM_SMTP_SECURITY as starttls, tls or none."),
}


class MailSettings(BaseSettings):
    """How mail goes out. With no `host`, messages are written as files."""

    model_config = SettingsConfigDict(env_prefix="ILIM_SMTP_", env_ignore_empty=True)

    host: str = ""
    port: int | None = Field(default=None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    user: str = ""
    password: SecretStr = SecretStr("")
    sender: str = ""
    ca_file: Path | None = None

    @property
    def port_in_use(self) -> int:
        return self.port or _USUAL_PORTS[self.security]

    @property
    def domain(self) -> str:
        return self.sender.partition("@")[2] or "ilim.invalid"


def mail_settings() -> MailSettings:
    try:
        settings = MailSettings()
    except ValidationError as wrong:
        raise Refused(*(_EXPECTED[str(error["loc"][0])] for error in wrong.errors())) from None
    if problems := [Problem(reason) for reason in _faults(settings)]:
        raise Refused(*problems)
    return settings


def _faults(settings: MailSettings) -> list[Text]:
    login = settings.user + settings.password.get_secret_value()
    checks = {
        Text("Give ILIM_SMTP_SENDER as one address, such as name@example.com."): (
            (settings.host or settings.sender) and not _is_address(settings.sender)
        ),
        Text("Give both ILIM_SMTP_USER and ILIM_SMTP_PASSWORD, in ASCII, or neither."): (
            bool(settings.user) != bool(settings.password) or not login.isascii()
        ),
        Text("A mail password is never sent without TLS. Change ILIM_SMTP_SECURITY."): (
            login and settings.security == "none"
        ),
        Text("ILIM_SMTP_CA_FILE names no file."): (
            settings.ca_file and not settings.ca_file.is_file()
        ),
    }
    return [reason for reason, applies in checks.items() if applies]


def _is_address(text: str) -> bool:
    try:
        return parse_email(text) == text
    except BadValue:
        return False
