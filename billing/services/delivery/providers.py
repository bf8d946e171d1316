"""What ilim knows of the two large mail providers. Their limits are theirs to change."""

from collections.abc import Mapping
from typing import NamedTuple

from billing.core.text import Choice, Text


class Provider(Choice):
    OTHER = "other", Text("Another mail server")
    MICROSOFT = "microsoft", Text("Microsoft 365 or Outlook")
    GMAIL = "gmail", Text("Gmail or Google Workspace")


class Habits(NamedTuple):
    """A provider's server and OAuth endpoints. `app_scope` is for an app with no user."""

    host: str = ""
    per_minute: int = 0
    authorize_url: str = ""
    token_url: str = ""
    scope: str = ""
    app_scope: str = ""
    consent: Mapping[str, str] = {}


_MICROSOFT = "https://login.microsoftonline.com/{tenant}/oauth2/v2.0"
HABITS = {
    Provider.OTHER: Habits(),
    Provider.MICROSOFT: Habits(
        "smtp.office365.com",
        30,
        f"{_MICROSOFT}/authorize",
        f"{_MICROSOFT}/token",
        "https://outlook.office.com/SMTP.Send offline_access",
        "https://outlook.office365.com/.default",
    ),
    Provider.GMAIL: Habits(
        "smtp.gmail.com",
        60,
        "https://accounts.google.com/o/oauth2/v2/auth",
        "https://oauth2.googleapis.com/token",
        "https://mail.google.com/",
        consent={"access_type": "offline", "prompt": "consent"},
    ),
}
