"""Changing a user. Each change ends their sign-ins, and goes into the history."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import delete, func, select, update

from billing.core.errors import Problem, Refused
from billing.core.text import Choice, Text
from billing.services.accounts.passwords import hash_of, password_problems
from billing.services.accounts.sign_ins import seconds, token_hash, unused_totp_step
from billing.services.accounts.users import EditConflict
from billing.services.base.office import Office
from billing.services.base.roles import Role, User
from billing.store.tables.api import TOKENS
from billing.store.tables.users import SIGN_INS, USERS


class Change(Choice):
    ADD = "add", Text("User added")
    ROLE = "role", Text("Role changed")
    DEACTIVATE = "deactivate", Text("Deactivated")
    ACTIVATE = "activate", Text("Activated again")
    UNLOCK = "unlock", Text("Unlocked")
    RESET_PASSWORD = "password", Text("Password reset")
    OWN_PASSWORD = "own_password", Text("Password changed")
    TWO_STEP_ON = "two_step_on", Text("Two-step sign-in turned on")
    TWO_STEP_OFF = "two_step_off", Text("Two-step sign-in turned off")
    RECOVER = "recover", Text("Recovered from the command line")
    TOKEN = "token", Text("API token created")
    REVOKE = "revoke", Text("API token revoked")


class Account(NamedTuple):
    user: User
    active: bool
    locked: bool
    two_step: bool
    tokens: int
    version: int


_UNLOCKED = {"failures": 0, "locked_until": 0}
_NO_TWO_STEP = {"totp_secret": "", "totp_step": 0}
SWITCHES: dict[Change, dict[str, Any]] = {
    Change.DEACTIVATE: {"active": False},
    Change.ACTIVATE: {"active": True},
    Change.UNLOCK: _UNLOCKED,
    Change.TWO_STEP_OFF: _NO_TWO_STEP,
}
# After these, whoever had the account before must have no way left into it.
_REVOKES_TOKENS = (Change.DEACTIVATE, Change.RESET_PASSWORD, Change.OWN_PASSWORD, Change.RECOVER)
_ADMINISTRATORS = select(USERS.c.username).where(
    USERS.c.role == Role.ADMINISTRATOR.value, USERS.c.active
)


def accounts(office: Office) -> dict[str, Account]:
    """By username, with the deactivated last."""
    tokens = select(func.count()).where(TOKENS.c.username == USERS.c.username).scalar_subquery()
    query = select(USERS, tokens.label("tokens")).order_by(USERS.c.active.desc(), USERS.c.name)
    now = seconds(office)
    with office.database.read() as connection:
        return {
            row.username: Account(
                User(row.username, row.name, Role(row.role)),
                row.active,
                row.locked_until > now,
                bool(row.totp_secret),
                row.tokens,
                row.version,
            )
            for row in connection.execute(query)
        }


def change_role(office: Office, username: str, version: int, role: Role) -> None:
    with _changing(office, username, Change.ROLE, version) as values:
        values["role"] = role.value


def switch(office: Office, username: str, version: int, change: Change) -> None:
    with _changing(office, username, change, version) as values:
        values |= SWITCHES[change]


def reset_password(office: Office, username: str, version: int, password: str) -> None:
    fresh = _with_password(password)
    with _changing(office, username, Change.RESET_PASSWORD, version) as values:
        values |= fresh


def change_own_password(office: Office, password: str, sign_in: str) -> None:
    """`sign_in` is the cookie of the one sign-in that goes on."""
    fresh = _with_password(password)
    with _changing(office, office.actor, Change.OWN_PASSWORD, keep=sign_in) as values:
        values |= fresh


def turn_on_two_step(office: Office, secret: str, code: str, sign_in: str) -> None:
    """The code shows that the app holds the secret, so that nobody locks themselves out."""
    step = unused_totp_step(secret, code, seconds(office), 0)
    if step is None:
        reason = Text("The code does not match. Enter the one that the app shows now.")
        raise Refused(Problem(reason, column="code"))
    with _changing(office, office.actor, Change.TWO_STEP_ON, keep=sign_in) as values:
        values |= {"totp_secret": office.vault.seal(secret), "totp_step": step}


def turn_off_two_step(office: Office, sign_in: str) -> None:
    with _changing(office, office.actor, Change.TWO_STEP_OFF, keep=sign_in) as values:
        values |= _NO_TWO_STEP


def recover(office: Office, username: str) -> str:
    """Let a locked-out administrator back in. Returns their new password."""
    with office.database.read() as connection:
        known = sorted(connection.scalars(_ADMINISTRATORS))
    if not known:
        raise Refused(Text("There is no user yet. `ilim serve` creates the administrator."))
    if username not in known:
        reason = Text("Name an administrator: {names}", names=", ".join(known))
        raise Refused(Problem(reason, found=username))
    password = "-".join(secrets.token_hex(3) for _ in range(4))
    fresh = _with_password(password)
    with _changing(office, username, Change.RECOVER) as values:
        values |= fresh | _NO_TWO_STEP
    return password


def _with_password(password: str) -> dict[str, Any]:
    if problems := password_problems(password):
        raise Refused(*problems)
    return {"password_hash": hash_of(password), **_UNLOCKED}


@contextmanager
def _changing(
    office: Office, username: str, change: Change, version: int | None = None, keep: str = ""
) -> Iterator[dict[str, Any]]:
    """Yields the columns to set, under the write lock. `version` is the one that was shown."""
    own = USERS.c.username == username
    with office.change() as entry:
        connection = entry.connection
        current = connection.execute(select(USERS.c.version).where(own)).scalar_one()
        if version not in (None, current):
            raise EditConflict
        values: dict[str, Any] = {}
        yield values
        connection.execute(update(USERS).where(own).values(**values, version=current + 1))
        if not connection.scalar(_ADMINISTRATORS):
            raise Refused(Text("This is the last administrator. Appoint another one first."))
        others = SIGN_INS.c.token_hash != token_hash(keep)
        connection.execute(delete(SIGN_INS).where(SIGN_INS.c.username == username, others))
        if change in _REVOKES_TOKENS:
            connection.execute(delete(TOKENS).where(TOKENS.c.username == username))
        role = {"role": values["role"]} if "role" in values else {}
        entry.commit("user", {"user": username, "change": change.value, **role})
