"""Asks a stored book what the controls make of it."""

from billing.services.contracts import mending
from billing.services.controls.decisions import flags_of
from billing.services.invoicing import bills
from tests.support.office import VALUES, day, one_stock, table

END = "2026-01-02"
NO_BASE_FEE = {"base_rate": "0%"}


def checked_account(reported=120_000_000, **terms):
    """`one_stock` with the broker's closing value. Its fee is (20m − 5m) × 20% = 3,000,000."""
    return one_stock(**NO_BASE_FEE | terms) | {"valuations": table(VALUES, f"A,{END},{reported}")}


def flags(office, own="A"):
    """Each flag on the contract's facts, by its concern."""
    return {flag.concern.value: flag for flag in flags_of(office, own)}


def preview(office, through=END):
    return bills.preview(office, day(through), detail=bills.Detail(flags=True))


def totals(office, through=END):
    return {bill.contract.contract_id: bill.total for bill in preview(office, through).bills}


def doubts(office, through=END):
    run = preview(office, through)
    return {
        bill.contract.contract_id: [flag.concern.value for flag in bill.doubts]
        for bill in (*run.bills, *run.flagged)
        if bill.doubts
    }


def blocked(office, through=END):
    run = preview(office, through)
    return {c.contract_id: " ".join(map(str, reasons)) for c, reasons in run.blocked}


def mend(office, concern, own="A"):
    return mending.mend(office, own, flags(office, own)[concern].slip.key, "명세서와 대조함")
