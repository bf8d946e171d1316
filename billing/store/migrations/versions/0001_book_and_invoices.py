"""The history, the book's facts, and issued invoices."""

from typing import Any

import sqlalchemy as sa

from billing.store.migrations import guards
from billing.store.migrations.shapes import (
    BIG,
    DATE,
    TEXT,
    append_only_table,
    column,
    fact_table,
    integers,
    sealed_table,
    texts,
)

revision = "0001"
down_revision = None


def upgrade() -> None:
    append_only_table("history", *texts("at actor action detail manifest previous_hash hash"))
    _sources()
    _contract_facts()
    _shared_facts()
    _issued()
    for table in ("history", "invoices", "invoice_lines", "documents"):
        guards.no_replacing(table)
    guards.no_late_lines()


def _sources() -> None:
    sealed_table(
        "sources", *texts("name table_name holds"), column("fingerprint", TEXT, index=True)
    )
    sealed_table(
        "withdrawn_sources", column("source_id", BIG, sa.ForeignKey("sources.id"), unique=True)
    )
    sealed_table("withdrawn_facts", *texts("table_name"), column("fact_id", BIG, index=True))


def _contract_facts() -> None:
    fact_table(
        "contracts",
        column("contract_id", TEXT, index=True),
        *texts("client_name terms renews household manager custodian account_number"),
        column("start_date", DATE),
        column("maturity_date", DATE),
        sa.Column("initial_amount", BIG),
        sa.Column("policy_date", DATE),
    )
    _event("flows", *integers("amount"), *texts("ref"))
    _event("terminations", *texts("reason"))
    _event("valuations", *texts("value"), sa.Column("realised_profit", BIG))
    _event("trades", *texts("kind code price ref"), *integers("quantity commission tax amount"))
    _event("amendments", *texts("base_rate reason"))
    _event("waivers", *texts("fee reason approver"), *integers("amount"))
    _event("payments", *texts("kind invoices reason ref"), *integers("amount"))


def _shared_facts() -> None:
    fact_table("prices", column("date", DATE), column("code", TEXT, index=True), *texts("close"))
    fact_table(
        "actions",
        *texts("code kind amount ratio status"),
        column("ex_date", DATE),
        sa.Column("pay_date", DATE),
    )
    fact_table(
        "instruments",
        *texts("code name asset_class currency status"),
        sa.Column("status_date", DATE),
    )
    fact_table("calendar", column("date", DATE), column("open", sa.Boolean()), *texts("venue note"))
    fact_table("policies", column("effective", DATE), *texts("terms"))
    fact_table(
        "firm",
        *texts("name representative registration_number address phone"),
        *texts("bank bank_account account_holder"),
        column("due_days", sa.Integer()),
    )


def _issued() -> None:
    sealed_table(
        "invoices",
        column("contract_id", TEXT, index=True),
        column("date", DATE),
        column("due_date", DATE),
        *integers("total"),
        *texts("sha256"),
        column("content", sa.LargeBinary()),
    )
    sealed_table(
        "invoice_lines",
        column("invoice_id", BIG, sa.ForeignKey("invoices.id"), index=True),
        *texts("kind"),
        column("date", DATE),
        *integers("amount vat"),
        sa.Column("corrects", BIG, sa.ForeignKey("invoices.id")),
    )
    sealed_table(
        "documents",
        column("name", TEXT, unique=True),
        *texts("sha256"),
        column("content", sa.LargeBinary()),
    )


def _event(name: str, *columns: sa.Column[Any]) -> None:
    fact_table(name, column("contract_id", TEXT, index=True), column("date", DATE), *columns)
