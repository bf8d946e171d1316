from contextlib import closing
from dataclasses import replace

import pytest

from billing.demo import evidence, story
from billing.services.invoicing import bills
from billing.services.receivables.balances import receivables_report
from tests.support.office import Clock


def test_the_demo_bills_a_book_in_a_home_of_its_own(ilim, home):
    status, out, err = ilim("demo")
    assert (status, err) == (0, "")
    assert str(home / "demo" / "invoices") in out
    assert len(list((home / "demo" / "invoices").glob("*.pdf"))) > 15
    assert len(list((home / "demo" / "policy").glob("comparison_*.pdf"))) == 1
    assert ilim("history", "--json").json == []


def test_the_demo_never_clears_a_folder_that_is_not_its_own(ilim, home):
    (home / "demo").mkdir()
    (home / "demo" / "mine.txt").touch()
    assert ilim("demo").status == 1
    assert (home / "demo" / "mine.txt").exists()


# New Year's Day, the long Chuseok of 2028, and a leap day.
@pytest.mark.parametrize("today", ["2027-01-01", "2028-10-05", "2028-02-29"])
def test_on_any_day_it_shows_a_renewal_a_true_up_and_an_overdue_bill(tmp_path, today):
    office = replace(story.fresh_office(tmp_path / "demo"), clock=Clock(today))
    with closing(office.database):
        assert story.play_the_past(office) == 32
        mended = evidence.mend_slips(office)
        run = bills.issue(office, office.today, detail=bills.Detail(flags=True))
        unpaid = receivables_report(office, office.today).rows
    assert [(own, level) for own, level, _ in mended] == [
        ("D05", "contradiction"),
        ("D20", "doubt"),
    ]
    doubts = {flag.concern.value for bill in (*run.bills, *run.flagged) for flag in bill.doubts}
    assert doubts <= {"price", "unlawful"}
    assert [held.contract.contract_id for held in run.blocked] == ["D04"]
    assert any(bill.contract.renews for bill in run.bills)
    assert any("Estimate → Final" in str(change) for bill in run.bills for change in bill.changes)
    assert ("D03", "over_90") in [(row[0], row[-1]) for row in unpaid]
