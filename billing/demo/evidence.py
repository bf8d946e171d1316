"""The demo's fee debits and broker's values, and two slips for the controls to catch."""

from collections.abc import Iterable
from datetime import date, timedelta

from billing.controls.flags import Level
from billing.core.lines import CLOSING_KINDS, invoice_label
from billing.core.money import Won
from billing.core.text import Text
from billing.demo.book import ACTIVE, LATE_PAYER, Tables
from billing.demo.market import DemoMarket
from billing.fees.case import Case
from billing.fees.terms.model import Payer
from billing.services.base.office import Office
from billing.services.contracts import inquiries, mending
from billing.services.controls.decisions import flags_of
from billing.services.invoicing.bills import Bill
from billing.valuation.account import Source, debited

PAID_AFTER = timedelta(days=7)
DOUBLED_FLOW = "D05"


def settled(bills: Iterable[Bill], renewed_by: dict[str, str]) -> Tables:
    """An account that is valued from trades shows its fees there. Others have a payment."""
    tables: Tables = {"payments": [], "trades": []}
    for bill in bills:
        own, terms = bill.contract.contract_id, bill.contract.terms
        if not bill.total or own == LATE_PAYER:
            continue
        paid = {"contract_id": own, "date": bill.date + PAID_AFTER}
        if terms.valuation_source is Source.HOLDINGS and terms.fees_paid_from is Payer.ACCOUNT:
            if bill.date >= bill.contract.maturity_date:
                paid["contract_id"] = renewed_by.get(own, own)
            tables["trades"] += (paid | debit for debit in _debits(bill))
        else:
            kind = "payment" if bill.total > 0 else "refund"
            invoice = invoice_label(bill.number or 0)
            row = {"kind": kind, "amount": abs(bill.total), "invoices": invoice}
            tables["payments"].append(paid | row)
    return {name: rows for name, rows in tables.items() if rows}


def _debits(bill: Bill) -> list[dict[str, object]]:
    closing = sum(line.amount + line.vat for line in bill.lines if line.kind in CLOSING_KINDS)
    base = bill.total - closing
    parts = {"closing_fee": closing, "fee" if base > 0 else "fee_refund": abs(base)}
    return [{"kind": kind, "amount": amount} for kind, amount in parts.items() if amount]


def brokers_values(office: Office) -> Tables:
    """Of each term that has ended. The made-up broker takes 0.2% off stocks for selling costs."""

    def closing_value(case: Case) -> tuple[date, Won]:
        day = case.ending.date
        cash, securities, _, _ = case.value_on(day).parts
        return day, cash - debited(case.account.own_fee_debits, day) + securities * 998 // 1000

    answers = inquiries.ask(
        office,
        (),
        lambda dossier: (
            dossier.contract.terms.valuation_source is Source.HOLDINGS
            and dossier.ending.date <= office.today
        ),
        closing_value,
    )
    rows = [
        {"contract_id": contract.contract_id, "date": found[0], "value": found[1]}
        for contract, found, _ in answers
        if found
    ]
    return {"valuations": rows}


def slips(book: Tables, market: DemoMarket) -> Tables:
    """An increase is typed again, and a small sale goes in at ten times its price."""
    flow = next(row for row in book["flows"] if row["contract_id"] == DOUBLED_FLOW)
    code = next(row["code"] for row in book["trades"] if row["contract_id"] == ACTIVE)
    day = market.day(2)
    sale = {"kind": "sell", "code": code, "quantity": 10, "price": market.closes[code][day] * 10}
    return {
        "flows": [flow | {"ref": "재입력"}],
        "trades": [{"contract_id": ACTIVE, "date": day, **sale}],
    }


def mend_slips(office: Office) -> list[tuple[str, Level, Text]]:
    """Each slip's contract and what the controls said of it, before it was mended."""
    mended = []
    for own in (DOUBLED_FLOW, ACTIVE):
        flag = flags_of(office, own)[0]
        assert flag.slip
        mending.mend(office, own, flag.slip.key, "증권사 거래명세와 대조함")
        mended.append((own, flag.level, flag.detail))
    return mended
