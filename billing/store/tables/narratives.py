"""The written parts of quarterly reports. The latest row for a subject is in use."""

from typing import NamedTuple

from sqlalchemy import Connection, select
from sqlmodel import Field

from billing.store.history import Entry
from billing.store.models import Sealed, table_of


class NarrativeRow(Sealed, table=True):
    __tablename__ = "narratives"
    quarter: str = Field(index=True)
    strategy: str
    language: str
    managers: str
    approach: str
    market: str
    risks: str


NARRATIVES = table_of(NarrativeRow)


class Subject(NamedTuple):
    """A blank `strategy` stands for the contracts that name none."""

    quarter: str
    strategy: str
    language: str


class Narrative(NamedTuple):
    managers: str = ""
    approach: str = ""
    market: str = ""
    risks: str = ""


def of_quarter(connection: Connection, quarter: str) -> dict[Subject, Narrative]:
    columns = NARRATIVES.c[(*Subject._fields, *Narrative._fields)]
    query = select(*columns).where(NARRATIVES.c.quarter == quarter).order_by(NARRATIVES.c.id)
    return {Subject._make(row[:3]): Narrative._make(row[3:]) for row in connection.execute(query)}


def add_narrative(entry: Entry, subject: Subject, narrative: Narrative) -> None:
    entry.add_one(NARRATIVES, **subject._asdict(), **narrative._asdict())
