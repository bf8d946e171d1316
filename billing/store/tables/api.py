"""API tokens, and the replies to writes. The history does not seal them."""

from sqlmodel import Field, SQLModel

from billing.store.models import big, primary_key, table_of


class TokenRow(SQLModel, table=True):
    """An API token. `id` is the history entry that made it. Only the token's hash is kept."""

    __tablename__ = "api_tokens"
    id: int = primary_key()
    token_hash: str = Field(unique=True)
    username: str = Field(foreign_key="users.username", index=True)
    label: str
    created: int = big()


class ReplyRow(SQLModel, table=True):
    """A kept answer. `request` is a keyed hash, since a request can hold an account number."""

    __tablename__ = "api_replies"
    key: str = Field(primary_key=True)
    request: str
    reply: str


TOKENS = table_of(TokenRow)
REPLIES = table_of(ReplyRow)
