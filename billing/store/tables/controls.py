"""The firm's settings for its controls, and the flags that approvers have accepted."""

from collections.abc import Collection
from fractions import Fraction

from sqlalchemy import Connection, select
from sqlmodel import Field

from billing.controls.flags import Acceptance, Concern, Rules
from billing.core.money import decimal
from billing.store.facts import chunks
from billing.store.history import Entry
from billing.store.models import Sealed, table_of


class ControlRuleRow(Sealed, table=True):
    """The settings. The latest row is in force."""

    __tablename__ = "control_rules"
    tolerance: str
    require_evidence: bool


class AcceptanceRow(Sealed, table=True):
    __tablename__ = "acceptances"
    contract_id: str = Field(index=True)
    concern: str
    figures: str
    reason: str
    approver: str


RULES = table_of(ControlRuleRow)
ACCEPTANCES = table_of(AcceptanceRow)


def rules(connection: Connection) -> Rules:
    row = connection.execute(select(RULES).order_by(RULES.c.id.desc()).limit(1)).first()
    return Rules(Fraction(row.tolerance), row.require_evidence) if row else Rules()


def set_rules(entry: Entry, new: Rules) -> None:
    entry.add_one(RULES, tolerance=decimal(new.tolerance), require_evidence=new.require_evidence)


def acceptances(connection: Connection, ids: Collection[str]) -> list[Acceptance]:
    query = select(ACCEPTANCES).order_by(ACCEPTANCES.c.id)
    return [
        Acceptance(row.contract_id, Concern(row.concern), row.figures, row.reason, row.approver)
        for some in chunks(ids)
        for row in connection.execute(query.where(ACCEPTANCES.c.contract_id.in_(some)))
    ]


def add_acceptance(entry: Entry, acceptance: Acceptance) -> None:
    entry.add_one(ACCEPTANCES, **acceptance._asdict() | {"concern": acceptance.concern.value})
