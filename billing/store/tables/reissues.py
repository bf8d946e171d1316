"""Requests to reissue an invoice, and what became of each."""

from enum import StrEnum, auto
from typing import NamedTuple

from sqlalchemy import Connection, select
from sqlmodel import Field

from billing.store.history import Entry
from billing.store.models import Sealed, big, table_of


class ReissueRow(Sealed, table=True):
    __tablename__ = "reissues"
    contract_id: str = Field(index=True)
    invoice: int = big()
    state: str
    reason: str
    actor: str
    credit_note: int | None = big()


REISSUES = table_of(ReissueRow)


class Stage(StrEnum):
    ASKED = auto()
    DECLINED = auto()
    DONE = auto()


class Reissue(NamedTuple):
    """One step. Once it is done, `credit_note` cancels the invoice and the next replaces it."""

    contract_id: str
    invoice: int
    state: Stage
    reason: str
    actor: str
    credit_note: int | None = None


def latest(connection: Connection) -> dict[int, Reissue]:
    """By the number of the invoice."""
    query = select(*REISSUES.c[Reissue._fields]).order_by(REISSUES.c.id)
    steps = map(Reissue._make, connection.execute(query))
    return {step.invoice: step._replace(state=Stage(step.state)) for step in steps}


def cancellations(connection: Connection) -> dict[int, int]:
    """The credit note that cancels each reissued invoice."""
    return {n: step.credit_note for n, step in latest(connection).items() if step.credit_note}


def add(entry: Entry, step: Reissue) -> None:
    entry.add_one(REISSUES, **step._asdict() | {"state": step.state.value})
