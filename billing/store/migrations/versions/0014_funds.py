"""Pooled funds."""

import sqlalchemy as sa

from billing.store.migrations.shapes import (
    DATE,
    TEXT,
    column,
    fact_table,
    integers,
    sealed_table,
    texts,
)

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    fact_table(
        "funds",
        *texts("fund_id name base_currency umbrella business_days rulebook category cut_off"),
        *texts("gate_rate swing_threshold_rate swing_rate exemption master"),
        *integers("settlement_days price_places share_places"),
    )
    fact_table(
        "classes",
        *texts("fund_id class_id currency launch_price management_rate distribution_rate"),
        *texts("depositary_rate administration_rate transfer_agent_tiers transfer_agent_minimum"),
        *texts(
            "sales_charge_rate redemption_rate deferred_charges conversion_rate minimum_holding"
        ),
        column("launch_date", DATE),
    )
    fact_table(
        "orders",
        column("fund_id", TEXT, index=True),
        *texts("class_id holder_id kind amount shares to_class time ref"),
        *(column("date", DATE), column("in_kind", sa.Boolean())),
    )
    fact_table(
        "fund_events",
        *texts("fund_id action class_id target amount collateral ref"),
        *(*integers("months"), column("date", DATE), sa.Column("notice_date", DATE)),
    )
    fact_table(
        "issuers",
        *texts("code issuer issuer_type issuer_group in_issue option_type strike"),
        sa.Column("listed", sa.Boolean()),
    )
    sealed_table(
        "fund_prices",
        column("fund_id", TEXT, index=True),
        column("date", DATE),
        *texts("class_id price reason"),
    )
    sealed_table("fund_fees", *integers("number"), *texts("fund_id month class_id charge amount"))
