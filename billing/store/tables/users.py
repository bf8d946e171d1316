"""Users, their sign-ins, and the access log. These rows change, so the history does not seal them.

Times are whole seconds since 1970.
"""

from sqlmodel import Field, SQLModel

from billing.store.models import big, primary_key, table_of


class UserRow(SQLModel, table=True):
    """A user. `name` is what the book's `manager` column calls this person."""

    __tablename__ = "users"
    username: str = Field(primary_key=True)
    name: str = Field(unique=True)
    role: str
    active: bool
    password_hash: str
    failures: int
    locked_until: int = big()
    totp_secret: str
    totp_step: int = big()
    version: int


class SignInRow(SQLModel, table=True):
    """A sign-in. Only the hash of the cookie is kept, so a copy of the database signs nobody in."""

    __tablename__ = "sign_ins"
    token_hash: str = Field(primary_key=True)
    username: str = Field(foreign_key="users.username", index=True)
    started: int = big()
    last_seen: int = big()


class AccessRow(SQLModel, table=True):
    __tablename__ = "access_log"
    id: int = primary_key()
    at: int = big()
    username: str
    address: str
    method: str
    path: str
    status: int


USERS = table_of(UserRow)
SIGN_INS = table_of(SignInRow)
ACCESS_LOG = table_of(AccessRow)
