"""Facts arrive late, out of order and are withdrawn again, with bills issued in between."""

import shutil
from collections import defaultdict
from contextlib import closing
from itertools import count

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.services.base.office import Office, open_office
from billing.services.facts.withdrawals import withdraw_import
from billing.services.invoicing import bills
from billing.services.operations.history_log import verify_home
from billing.services.receivables.balances import receivables_report
from tests.support import office as desk
from tests.support.office import Clock, contracts, day, issued, load, sums, table

THE_END = day("2026-06-30")
OPENING = {
    "a": contracts("A", service="advisory"),
    "b": contracts("B", base_timing="arrears", base_cycle="quarter", rounding_unit=1000),
    "closes": table(
        desk.PRICES, *(f"{on},000001,120000" for on in ("2025-08-01", "2025-10-02", "2026-01-02"))
    ),
}


def rows(header, key_width, *cells):
    """A row as (header, key, text). Its key is its first cells."""
    return st.tuples(*(st.sampled_from(each.split()) for each in cells)).map(
        lambda row: (header, row[:key_width], ",".join(row).replace("_", ""))
    )


FACTS = st.one_of(
    rows(desk.FLOWS, 3, "A B", "2025-04-01 2025-07-01 2025-11-03", "50000000 -30000000"),
    rows(desk.ENDINGS, 1, "A B", "2025-08-01 2025-10-06", "early firm cooling_off"),
    rows(desk.TRADES, 7, "A B", "2025-01-02 2025-09-01", "buy", "000001", "400", "60000", "_"),
    rows(desk.PRICES, 2, "2025-10-02 2026-01-02", "000001", "90000 150000"),
    rows(desk.ACTIONS, 3, "000001", "dividend", "2025-06-27", "900 1300", "estimate final"),
    rows(desk.PAYMENTS, 6, "A B", "2025-02-03 2026-02-02", "payment", "70000 2000000", "_", "_"),
)


def as_tables(facts, memo=""):
    grouped = defaultdict(list)
    for header, _, text in facts:
        grouped[header].append(f"{text},{memo}")
    return {f"t{n}": table(f"{h},memo", *texts) for n, (h, texts) in enumerate(grouped.items())}


class BackOffice(RuleBasedStateMachine):
    def __init__(self, new_office):
        super().__init__()
        self.new_office, self.office = new_office, new_office()
        self.imports, self.seen, self.files = {}, [], count()

    def facts(self):
        """What the imports that still stand say, worked out with no database."""
        latest = {}
        for header, key, text in (fact for facts in self.imports.values() for fact in facts):
            if not (text.endswith("estimate") and latest.get((header, key), "").endswith("final")):
                latest[header, key] = text
        return [(*key, text) for key, text in latest.items()]

    @rule(facts=st.lists(FACTS, min_size=1, max_size=4, unique_by=lambda fact: fact[:2]))
    def enter(self, facts):
        self.imports[load(self.office, **as_tables(facts, next(self.files))).entry] = facts

    @precondition(lambda self: self.imports)
    @rule(data=st.data())
    def withdraw(self, data):
        entry = data.draw(st.sampled_from(list(self.imports)))
        withdraw_import(self.office, entry, "entered by mistake")
        del self.imports[entry]

    @rule(through=st.dates(day("2025-01-01"), THE_END) | st.just(THE_END))
    def bill(self, through):
        run = bills.issue(self.office, through)
        assert run.blocked == []
        for bill in run.bills:
            assert bill.changes or not any(line.corrects for line in bill.lines)

    @invariant()
    def no_issued_record_changes(self):
        now = issued(self.office)
        assert now[: len(self.seen)] == self.seen
        self.seen = now

    def teardown(self):
        clean = self.new_office()
        with closing(self.office.database), closing(clean.database):
            load(clean, **as_tables(self.facts()))
            bills.issue(clean, THE_END)
            bills.issue(self.office, THE_END)
            invoices = issued(self.office)
            assert sums(invoices) == sums(issued(clean))

            paid = sum(int(key[3]) for header, key, _ in self.facts() if header == desk.PAYMENTS)
            balance = sum(row[6] for row in receivables_report(self.office, THE_END).rows)
            assert sum(invoice.total for invoice in invoices) - paid == balance
            assert verify_home(self.office).faults == []


def test_the_sums_issued_always_equal_those_of_one_clean_run(empty_home, tmp_path):
    homes = (tmp_path / str(n) for n in count())

    def new_office():
        home = shutil.copytree(empty_home, next(homes))
        office = Office(home, open_office(home).database, "tester", Clock(THE_END))
        load(office, **OPENING)
        return office

    run_state_machine_as_test(
        lambda: BackOffice(new_office), settings=settings(max_examples=6, stateful_step_count=15)
    )
