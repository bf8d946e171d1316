"""Whatever happens to the bills, every report tells the same story, and a closed one stays told."""

import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

import pytest

from billing.core.errors import Refused
from billing.core.period import DAY, Period
from billing.services.base.preferences import save_preferences
from billing.services.filings import hometax
from billing.services.invoicing.reissuing import reissue
from billing.services.receivables.accounting import journal_report, vat_report
from billing.services.receivables.balances import receivables_report
from billing.services.receivables.closing import close_through, reopen
from billing.services.receivables.payouts import payout_reports
from tests.filings.test_tax_invoices import FIRM, TAX
from tests.support.office import FLOWS, PAYMENTS, contracts, issue, issued, load, set_policy, table

START, IDS, STEPS = date(2025, 1, 2), "ABC", 30
SHARES = table(
    "contract_id,payee,payee_role,base_payout_rate", *(f"{c},권유인,manager,100%" for c in IDS)
)


class Firm:
    """A and B are advised, and only A is a business. C's fees are exempt."""

    def __init__(self, office, clock, seed):
        self.office, self.clock, self.random = office, clock, random.Random(seed)
        self.today, self.refs = START + 30 * DAY, iter(range(999))
        self.money, self.closed, self.exported = {}, [], Counter()
        set_policy(office, FIRM)
        save_preferences(office, {"exempt_invoices": "yes"})
        terms = {"base_cycle": "month", "maturity_date": "2028-01-02"}
        load(
            office,
            advised=contracts("A", "B", service="advisory", **terms),
            managed=contracts("C", **terms),
            tax=table(TAX, "A,123-45-67891,,김가상", "C,000-00-00000,,이가상"),
            shares=SHARES,
        )

    def step(self):
        self.today += timedelta(days=self.random.randrange(20))
        self.clock.set(self.today)
        acts = (
            self.bill,
            self.move,
            self.pay,
            self.withdraw,
            self.reissue,
            self.close,
            self.export,
        )
        self.random.choices((*acts, self.reopen), (5, 2, 6, 2, 2, 2, 1, 0.5))[0]()

    def lately(self):
        return max(START + DAY, self.today - timedelta(days=self.random.randrange(60)))

    def bill(self):
        issue(self.office, str(self.lately()))

    def move(self):
        amount = self.random.choice((-9, -4, 7, 20)) * 1_000_003
        load(self.office, f=table(FLOWS, f"{self.random.choice(IDS)},{self.lately()},{amount}"))

    def pay(self):
        """A refund that nothing is owed for is a returned payment."""
        kind = self.random.choice(("payment", "payment", "payment", "refund", "write_off"))
        own, amount = self.random.choice(IDS), self.random.randrange(1, 200_000)
        row = f"{own},{self.lately()},{kind},{amount},,사유,r{next(self.refs)}"
        self.money[row] = {"payment": amount, "refund": -amount, "write_off": 0}[kind]
        load(self.office, p=table(f"{PAYMENTS},ref", row))

    def withdraw(self):
        if self.money:
            del self.money[row := self.random.choice(list(self.money))]
            load(self.office, p=table(f"{PAYMENTS},ref,void", f"{row},yes"))

    def reissue(self):
        if bills := issued(self.office):
            with suppress(Refused):
                reissue(self.office, self.random.choice(bills).number, "정정")

    def close(self):
        with suppress(Refused):
            close_through(self.office, through := self.lately())
            self.closed.append((through, self.reports(through)))

    def reopen(self):
        if self.closed:
            reopen(self.office, self.closed.pop()[0], "수정신고")

    def export(self):
        filing, _ = hometax.take(self.office, Period(date.min, date.max))
        for _, sheet in hometax.upload_sheets(filing):
            for row in (dict(zip(sheet.headers, cells, strict=True)) for cells in sheet.rows):
                fee = "taxable" if "세액 합계" in row else "exempt"
                self.exported.update(
                    {fee: int(row["공급가액 합계"]), "vat": int(row.get("세액 합계", 0))}
                )
        for bill, _ in filing.by_hand:
            self.exported.update(dict(zip(("taxable", "vat", "exempt"), bill.sums, strict=True)))

    def reports(self, through):
        period = Period(date.min, through + DAY)
        return (
            journal_report(self.office, period).rows,
            vat_report(self.office, period).rows,
            receivables_report(self.office, through).rows,
            payout_reports(self.office, period)[0].rows,
        )

    def check(self, through):
        """Returns the journal's balances, which have agreed with the other reports."""
        journal, vat, receivables, _ = self.reports(through)
        ledger = Counter()
        for _, _, account, debit, credit, *_ in journal:
            ledger[account.value] += debit - credit
        lines = [n for bill in issued(self.office) if bill.date <= through for n in bill.lines]
        assert ledger.total() == 0
        assert ledger["receivable"] == sum(row[6] for row in receivables)
        assert -ledger["vat"] == sum(n.vat for n in lines) == sum(row[2] for row in vat)
        assert -ledger["base_fees"] == sum(n.amount for n in lines)
        assert -ledger["base_fees"] == sum(row[1] + row[3] for row in vat)
        return ledger


@pytest.mark.parametrize("seed", range(3))
def test_invoices_receivables_the_journal_vat_and_tax_invoices_always_agree(office, clock, seed):
    firm = Firm(office, clock, seed)
    for _ in range(STEPS):
        firm.step()
        assert firm.check(firm.today)["bank"] == sum(firm.money.values())
        if firm.closed:
            through, filed = firm.random.choice(firm.closed)
            assert firm.reports(through) == filed
    firm.check(firm.lately())

    firm.export()
    _, vat, _, _ = firm.reports(firm.today)
    filed = [sum(row[place] for row in vat) for place in (1, 2, 3)]
    assert [firm.exported[name] for name in ("taxable", "vat", "exempt")] == filed
    assert any(filed)
