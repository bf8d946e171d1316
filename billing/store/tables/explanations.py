"""Fee explanations that were handed to clients, each with the copy that the client signed."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, LargeBinary, select
from sqlmodel import Field

from billing.fees.contract import Contract
from billing.fees.terms.model import Terms
from billing.store.codecs import TERMS
from billing.store.history import Entry
from billing.store.models import Sealed, table_of
from billing.store.tables.invoices import intact, sha256


class ExplanationRow(Sealed, table=True):
    """A hand-over: the `terms` that were explained, and the signed copy, a `suffix` file."""

    __tablename__ = "explanations"
    contract_id: str = Field(index=True)
    client_name: str
    terms: str
    explained_on: dt.date
    explained_by: str
    suffix: str
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


EXPLANATIONS = table_of(ExplanationRow)
_MOST_NAMED = 500  # For more contracts, reading every row is quicker than naming each.


class Explained(NamedTuple):
    terms: Terms
    id: int
    entry_id: int
    contract_id: str
    client_name: str
    explained_on: dt.date
    explained_by: str
    suffix: str
    sha256: str


def add_explanation(
    entry: Entry, contract: Contract, day: dt.date, by: str, suffix: str, content: bytes
) -> int:
    return entry.add_one(
        EXPLANATIONS,
        contract_id=contract.contract_id,
        client_name=contract.client_name,
        terms=TERMS.write(contract.terms),
        explained_on=day.isoformat(),
        explained_by=by,
        suffix=suffix,
        sha256=sha256(content),
        content=content,
    )


def explanations_of(connection: Connection, ids: Collection[str]) -> dict[str, list[Explained]]:
    """Each contract's, oldest first."""
    assert TERMS.read
    query = select(*EXPLANATIONS.c[Explained._fields]).order_by(EXPLANATIONS.c.id)
    found: dict[str, list[Explained]] = defaultdict(list)
    if len(ids) <= _MOST_NAMED:
        query = query.where(EXPLANATIONS.c.contract_id.in_(list(ids)))
    for row in connection.execute(query):
        if row.contract_id in ids:
            found[row.contract_id].append(Explained(TERMS.read(row.terms), *row[1:]))
    return found


def signed_content(connection: Connection, number: int) -> bytes:
    return intact(connection.execute(select(EXPLANATIONS).where(EXPLANATIONS.c.id == number)).one())
