"""The tables. Rows are only ever added, each under the history entry that seals it.

Won and quantities are 64-bit integers. Rates and prices are decimal text, since SQLite would
turn a numeric column into a float.
"""

import datetime as dt
from typing import Any

from sqlalchemy import BigInteger, Integer, LargeBinary, Table
from sqlmodel import Field, SQLModel

# SQLite makes only a plain INTEGER key the row's own address, and that is 64 bits there.
_KEY: Any = BigInteger().with_variant(Integer(), "sqlite")


def primary_key() -> Any:
    return Field(sa_type=_KEY, primary_key=True, sa_column_kwargs={"autoincrement": False})


def big(**options: Any) -> Any:
    return Field(sa_type=BigInteger, **options)


def table_of(model: type[SQLModel]) -> Table:
    return SQLModel.metadata.tables[str(model.__tablename__)]


class HistoryEntry(SQLModel, table=True):
    """One change. `manifest` holds a digest of the rows that it added to each table."""

    __tablename__ = "history"
    id: int = primary_key()
    at: str
    actor: str
    action: str
    detail: str
    manifest: str
    previous_hash: str
    hash: str


class Sealed(SQLModel):
    model_config = {"defer_build": True}

    id: int = primary_key()
    entry_id: int = big()


class Submission(Sealed, table=True):
    """The key of a form or request that was recorded, so that a repeat of it is not."""

    __tablename__ = "submissions"
    key: str = Field(unique=True)


class SourceRow(Sealed, table=True):
    """A sheet or form that facts came from. `holds` is the id ranges of all that it listed."""

    __tablename__ = "sources"
    name: str
    table_name: str
    fingerprint: str = Field(index=True)
    holds: str


class WithdrawnSource(Sealed, table=True):
    __tablename__ = "withdrawn_sources"
    source_id: int = big(foreign_key="sources.id", unique=True)


class WithdrawnFact(Sealed, table=True):
    """A row that counts as never entered, because its import was withdrawn."""

    __tablename__ = "withdrawn_facts"
    table_name: str
    fact_id: int = big(index=True)


class Fact(Sealed):
    """The latest row with a key is the fact, unless it is void.

    `occurrence` tells apart equal events that have no `ref`.
    """

    source_id: int = big()
    source_row: int
    void: bool
    occurrence: int


class ContractFact(Fact):
    contract_id: str = Field(index=True)


class ContractRow(ContractFact, table=True):
    __tablename__ = "contracts"
    client_name: str
    start_date: dt.date
    maturity_date: dt.date
    initial_amount: int | None = big()
    terms: str
    renews: str
    household: str
    manager: str
    custodian: str
    account_number: str
    policy_date: dt.date | None
    terms_reason: str


class FlowRow(ContractFact, table=True):
    __tablename__ = "flows"
    date: dt.date
    amount: int = big()
    ref: str


class TerminationRow(ContractFact, table=True):
    __tablename__ = "terminations"
    date: dt.date
    reason: str


class ValuationRow(ContractFact, table=True):
    __tablename__ = "valuations"
    date: dt.date
    value: str
    realised_profit: int | None = big()


class TradeRow(ContractFact, table=True):
    __tablename__ = "trades"
    date: dt.date
    kind: str
    code: str
    quantity: int = big()
    price: str
    commission: int = big()
    tax: int = big()
    amount: int = big()
    ref: str
    received_at: str


class AmendmentRow(ContractFact, table=True):
    __tablename__ = "amendments"
    date: dt.date
    base_rate: str
    reason: str


class WaiverRow(ContractFact, table=True):
    __tablename__ = "waivers"
    date: dt.date
    fee: str
    amount: int = big()
    reason: str
    approver: str


class PaymentRow(ContractFact, table=True):
    __tablename__ = "payments"
    date: dt.date
    kind: str
    amount: int = big()
    invoices: str
    reason: str
    ref: str


class PastBillRow(ContractFact, table=True):
    __tablename__ = "past_bills"
    billed_on: dt.date
    item: str
    billed: int = big()
    ref: str


class ClientRow(ContractFact, table=True):
    __tablename__ = "clients"
    language: str
    delivery: str
    email: str
    postal_address: str
    pdf_password: str
    strategy: str
    investor_profile: str
    restrictions: str


class PriceRow(Fact, table=True):
    __tablename__ = "prices"
    date: dt.date
    code: str = Field(index=True)
    close: str


class ActionRow(Fact, table=True):
    __tablename__ = "actions"
    code: str
    kind: str
    ex_date: dt.date
    amount: str
    ratio: str
    status: str
    pay_date: dt.date | None
    meeting_date: dt.date | None


class InstrumentRow(Fact, table=True):
    __tablename__ = "instruments"
    code: str
    name: str
    asset_class: str
    currency: str
    status: str
    status_date: dt.date | None
    full_name: str
    multiplier: str
    underlying: str
    dividend_gap: str
    coupon_rate: str
    coupon_months: int = big()
    maturity_date: dt.date | None
    clean_price: bool
    closes_early: bool | None


class OverrideRow(Fact, table=True):
    __tablename__ = "calendar"
    date: dt.date
    open: bool
    venue: str
    note: str


class PolicyRow(Fact, table=True):
    __tablename__ = "policies"
    effective: dt.date
    terms: str
    schedules: str
    clauses: str


class FirmRow(Fact, table=True):
    __tablename__ = "firm"
    name: str
    representative: str
    registration_number: str
    address: str
    phone: str
    bank: str
    bank_account: str
    account_holder: str
    due_days: int


class InvoiceRow(Sealed, table=True):
    """The id is the invoice number. `content` is its frozen data: JSON, deflated."""

    __tablename__ = "invoices"
    contract_id: str = Field(index=True)
    date: dt.date
    due_date: dt.date
    total: int = big()
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


class InvoiceLineRow(Sealed, table=True):
    __tablename__ = "invoice_lines"
    invoice_id: int = big(foreign_key="invoices.id", index=True)
    kind: str
    date: dt.date
    amount: int = big()
    vat: int = big()
    corrects: int | None = big(foreign_key="invoices.id")


class DocumentRow(Sealed, table=True):
    """A document's bytes as first rendered, so that it reprints the same for ever."""

    __tablename__ = "documents"
    name: str = Field(unique=True)
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)
