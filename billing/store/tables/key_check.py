"""A known phrase, sealed, by which a machine can tell whether it has this database's key."""

from sqlmodel import Field, SQLModel

from billing.store.models import table_of


class KeyCheckRow(SQLModel, table=True):
    __tablename__ = "key_check"
    sealed: str = Field(primary_key=True)


KEY_CHECK = table_of(KeyCheckRow)
