"""What one running server holds."""

import secrets
from contextlib import suppress
from dataclasses import dataclass, field

from fastapi import Request
from sqlalchemy.exc import DBAPIError

from billing.services.accounts.activity import Activity
from billing.services.base.office import Office
from billing.services.base.roles import User
from billing.services.jobs.chores import Chores
from billing.services.jobs.job_runner import JobRunner

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "[::1]")
API = "/api/v1"
HEALTH, READY = PROBES = ("/health", "/ready")
LARGEST_UPLOAD, LARGEST_FORM = 100 * 2**20, 2**20


@dataclass
class Site:
    """The running app. `demo_sign_ins` are shown on the sign-in page, with their passwords."""

    office: Office
    hosts: tuple[str, ...] = LOOPBACK_NAMES
    demo_sign_ins: tuple[tuple[User, str], ...] = ()
    setup_code: str = field(
        default_factory=lambda: "-".join(secrets.token_hex(2) for _ in range(4))
    )
    jobs: JobRunner = field(default_factory=JobRunner)
    activity: Activity = field(init=False)
    chores: Chores = field(init=False)

    def __post_init__(self) -> None:
        self.activity, self.chores = Activity(self.office), Chores(self.office)

    def has_funds(self) -> bool:
        """Every page asks, the one that reports an outage too."""
        with suppress(DBAPIError), self.office.read() as reader:
            return reader.has_funds
        return False


def carries_files(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/")


def largest_body(request: Request) -> int:
    """A JSON body is read before its token is checked, so few API calls take files."""
    path = request.scope["path"]
    may_upload = path in (f"{API}/imports", f"{API}/signed-contracts") or not path.startswith(API)
    return LARGEST_UPLOAD if may_upload and carries_files(request) else LARGEST_FORM


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site
