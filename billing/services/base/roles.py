"""Who may do what."""

from enum import StrEnum, auto
from typing import NamedTuple

from billing.core.text import Choice, Text


class Role(Choice):
    MANAGER = "manager", Text("Account manager")
    APPROVER = "approver", Text("Approver")
    COMPLIANCE = "compliance", Text("Compliance")
    ADMINISTRATOR = "administrator", Text("Administrator")


class Permission(StrEnum):
    READ = auto()  # Clients, contracts and bills. An account manager sees only their own.
    READ_FIRM = auto()  # Firm-wide reports, the month end, the history and the access log.
    ENTER = auto()  # A contract's facts.
    DRAFT = auto()  # Put bills forward for approval.
    OPERATE = auto()  # Files, market data and the calendar, which touch every client.
    APPROVE = auto()  # Approve and issue bills; waive and write off.
    ADMINISTER = auto()  # Users, the firm's details and its standard terms.


_GRANTS = {
    Role.MANAGER: {Permission.READ, Permission.ENTER, Permission.DRAFT},
    Role.APPROVER: set(Permission) - {Permission.ADMINISTER},
    Role.COMPLIANCE: {Permission.READ, Permission.READ_FIRM},
    Role.ADMINISTRATOR: set(Permission),
}


class User(NamedTuple):
    username: str
    name: str
    role: Role

    def may(self, permission: Permission) -> bool:
        return permission in _GRANTS[self.role]

    @property
    def clients_of(self) -> str | None:
        """The manager whose clients this user is limited to, if any."""
        return self.name if self.role is Role.MANAGER else None
