"""Signing in and out. Sign-ins live on the server, and end when idle."""

import hashlib
import secrets
from functools import cache
from typing import Any

import pyotp
from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.accounts.passwords import hash_of, is_password
from billing.services.base.office import Office
from billing.services.base.roles import Role, User
from billing.store.tables.users import SIGN_INS, USERS

IDLE_SECONDS = 30 * 60
LONGEST_SECONDS = 12 * 60 * 60
MOST_FAILURES = 5
LOCK_SECONDS = 15 * 60
_TOTP_SECONDS = 30


def new_token() -> str:
    return secrets.token_urlsafe(32)


def token_hash(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def seconds(office: Office) -> int:
    return int(office.clock().timestamp())


def sign_in(office: Office, username: str, password: str, code: str = "") -> str:
    """Returns the cookie's token. Every failure reads the same, so that it gives nothing away."""
    account = select(USERS).where(_is_named(username))
    with office.database.read() as connection:
        before = connection.execute(account).first()
    # Hashing is slow, so it is done before the lock, and for unknown users too.
    known_hash = before.password_hash if before else _decoy_hash()
    matches = is_password(password, known_hash)

    now = seconds(office)
    with office.database.write() as connection:
        user = connection.execute(account).first()
        if user and user.active and user.locked_until <= now:
            step = user.totp_step
            if matches and user.totp_secret:
                step = unused_totp_step(office.vault.open(user.totp_secret), code, now, step)
            if matches and known_hash == user.password_hash and step is not None:
                return _start(connection, user.username, now, step)
            _count_failure(connection, user, now)
    raise Refused(
        Text(
            "The sign-in failed. {count} failures in a row lock an account for {minutes} minutes.",
            count=MOST_FAILURES,
            minutes=LOCK_SECONDS // 60,
        )
    )


def known_username(office: Office, typed: str) -> str:
    """Blank unless it is some user's, since what was typed may be a password."""
    with office.database.read() as connection:
        return connection.scalar(select(USERS.c.username).where(_is_named(typed))) or ""


def confirm_password(office: Office, password: str, column: str) -> None:
    """Wrong ones count towards the lock, so that an unattended screen is no place to guess."""
    account, now = select(USERS).where(USERS.c.username == office.actor), seconds(office)
    with office.database.read() as connection:
        known_hash = connection.execute(account).one().password_hash
    matches = is_password(password, known_hash)
    with office.database.write() as connection:
        user = connection.execute(account).one()
        if user.locked_until > now:
            reason = Text("Too many wrong passwords. Try again later, or ask an administrator.")
        elif matches:
            return
        else:
            reason = Text("This is not your current password.")
            _count_failure(connection, user, now)
    raise Refused(Problem(reason, column=column))


def unused_totp_step(secret: str, code: str, now: int, last_used: int) -> int | None:
    """The time step that a code is for. pyotp alone would accept a code twice."""
    totp, current = pyotp.TOTP(secret), now // _TOTP_SECONDS
    typed = code.replace(" ", "").encode()
    steps = (step for step in (current - 1, current, current + 1) if step > last_used)
    return next(
        (s for s in steps if secrets.compare_digest(totp.generate_otp(s).encode(), typed)), None
    )


def signed_in_user(office: Office, token: str, seen_lately: int = 0) -> User | None:
    """`seen_lately` is activity that has not reached the database yet."""
    query = select(USERS, SIGN_INS.c.started, SIGN_INS.c.last_seen).join(SIGN_INS)
    with office.database.read() as connection:
        row = connection.execute(query.where(SIGN_INS.c.token_hash == token_hash(token))).first()
    now = seconds(office)
    if not row or not row.active or now - row.started > LONGEST_SECONDS:
        return None
    idle = now - max(row.last_seen, seen_lately)
    return User(row.username, row.name, Role(row.role)) if idle <= IDLE_SECONDS else None


def sign_out(office: Office, token: str) -> None:
    with office.database.write() as connection:
        connection.execute(delete(SIGN_INS).where(SIGN_INS.c.token_hash == token_hash(token)))
        connection.commit()


def _is_named(typed: str) -> ColumnElement[bool]:
    return USERS.c.username == typed.strip().lower().replace("\0", "")


def _start(connection: Connection, username: str, now: int, totp_step: int) -> str:
    token = new_token()
    row = {"token_hash": token_hash(token), "username": username, "started": now, "last_seen": now}
    own = USERS.c.username == username
    connection.execute(update(USERS).where(own).values(failures=0, totp_step=totp_step))
    connection.execute(delete(SIGN_INS).where(SIGN_INS.c.started < now - LONGEST_SECONDS))
    connection.execute(insert(SIGN_INS), row)
    connection.commit()
    return token


def _count_failure(connection: Connection, user: Any, now: int) -> None:
    failures = (user.failures + 1) % MOST_FAILURES
    locked_until = 0 if failures else now + LOCK_SECONDS
    own = USERS.c.username == user.username
    connection.execute(
        update(USERS).where(own).values(failures=failures, locked_until=locked_until)
    )
    connection.commit()


@cache
def _decoy_hash() -> str:
    return hash_of(new_token())
