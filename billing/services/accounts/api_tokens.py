"""Tokens for the JSON API. Each acts as its user, with the role that they have at the time."""

from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import delete, insert, select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_id
from billing.services.accounts.sign_ins import new_token, seconds, token_hash
from billing.services.accounts.user_changes import Change
from billing.services.base.office import Office
from billing.services.base.roles import Role, User
from billing.store.tables.api import TOKENS
from billing.store.tables.users import USERS


class Token(NamedTuple):
    id: int
    label: str
    created: datetime


def own_tokens(office: Office) -> list[Token]:
    query = select(TOKENS).where(TOKENS.c.username == office.actor).order_by(TOKENS.c.id)
    with office.database.read() as connection:
        rows = connection.execute(query)
        return [Token(r.id, r.label, datetime.fromtimestamp(r.created, UTC)) for r in rows]


def create_token(office: Office, label: str) -> str:
    """Returns the token, which cannot be had again."""
    try:
        if not (label := parse_id(label.strip())):
            raise BadValue(Text("This value is required."))
    except BadValue as bad:
        raise Refused(Problem(bad.expected, column="label")) from None
    token = f"ilim_{new_token()}"
    row = {"token_hash": token_hash(token), "username": office.actor, "label": label}
    with office.change() as entry:
        entry.connection.execute(
            insert(TOKENS), {**row, "id": entry.id, "created": seconds(office)}
        )
        entry.commit("user", {"user": office.actor, "change": Change.TOKEN.value, "label": label})
    return token


def revoke_token(office: Office, token: Token) -> None:
    own = delete(TOKENS).where(TOKENS.c.id == token.id, TOKENS.c.username == office.actor)
    with office.change() as entry:
        if entry.connection.execute(own).rowcount:
            detail = {"user": office.actor, "change": Change.REVOKE.value, "label": token.label}
            entry.commit("user", detail)


def token_user(office: Office, token: str) -> User | None:
    query = select(USERS).join(TOKENS).where(TOKENS.c.token_hash == token_hash(token))
    with office.database.read() as connection:
        row = connection.execute(query.where(USERS.c.active)).first()
    return User(row.username, row.name, Role(row.role)) if row else None
