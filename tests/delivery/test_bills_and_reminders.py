"""Invoices, credit notes, reminders and notices of maturity on their way to clients."""

import io
from dataclasses import replace

import pytest
from pypdf import PdfReader

from billing.core.errors import Refused
from billing.services.base.preferences import save_preferences
from billing.services.contracts.renewals import maturing
from billing.services.delivery import bundles, decisions, reminders, runs, sending, views
from billing.services.delivery.printing import print_file
from billing.services.invoicing.reissuing import reissue
from billing.services.letters.editions import standing
from billing.services.letters.maturity_notices import issue_notices
from billing.services.letters.topics import Edition
from billing.services.operations.history_log import verify_home
from tests.support.mail import by_mail, by_post, set_clients
from tests.support.office import ENDINGS, FLOWS, PAYMENTS, contracts, issue, load, set_policy, table
from tests.support.web import form_values, words

pytestmark = pytest.mark.both_databases
JANUARY = "2025-01"


@pytest.fixture
def billed(office, clock):
    """Invoice 1 asks A, who reads e-mail, for 1,000,000 by transfer. It is due on 2025-02-14."""
    set_policy(office)
    load(office, contracts=contracts(fees_paid_from="client"))
    set_clients(office, by_mail("A"))
    clock.set("2025-01-31")
    issue(office, "2025-01-31")
    return office


def subjects(mailbox):
    return [each.mail["Subject"].partition("] ")[2] for each in mailbox.received]


def remind_all(office):
    due = reminders.due_for_reminder(office)
    return reminders.issue_reminders(office, {c.contract.contract_id: c.mark for c in due})


def pay(office, amount, day="2025-02-21"):
    load(office, payments=table(PAYMENTS, f"A,{day},payment,{amount},,"))


def test_an_invoice_and_a_credit_note_each_go_once_locked_and_on_record(billed, mailbox, clock):
    runs.send(billed, JANUARY)
    clock.set("2025-07-31")
    load(billed, flows=table(FLOWS, "A,2025-07-01,-30000000"))
    issue(billed, "2025-07-31")
    for period in ("2025-07", JANUARY, "2025-07"):
        runs.send(billed, period)

    assert subjects(mailbox) == ["수수료 청구서 INV-000001", "수수료 환급서 INV-000002"]
    invoice, credit_note = mailbox.received
    assert (invoice.read("wrong"), "1,000,000" in invoice.read("open-A")) == (None, True)
    assert "152,055" in credit_note.read("open-A")  # 30,000,000 × 1% × 185 ÷ 365, rounded up
    assert "1,000,000" not in invoice.mail.get_body().get_content()
    (record,) = views.records_of(billed, views.desk(billed, JANUARY).parcels)[-1]
    assert (record.state, record.address) == ("sent", "a@example.com")
    assert verify_home(billed).faults == []


def test_an_invoice_by_post_has_an_address_sheet_in_front(billed):
    set_clients(billed, by_post("A"))
    bundles.bundle_for_post(billed, JANUARY)
    (bundle,) = views.desk(billed, JANUARY).bundles
    front, back, invoice, *_ = PdfReader(io.BytesIO(print_file(billed, bundle))).pages
    assert "예시로" in front.extract_text()
    assert (back.extract_text(), "1,000,000" in invoice.extract_text()) == ("", True)


@pytest.mark.parametrize(("went", "numbers"), [(False, "3"), (True, "123")])
def test_a_reissued_invoice_and_its_credit_note_go_only_if_it_had_gone(
    billed, mailbox, went, numbers
):
    (runs.send if went else sending.queue)(billed, JANUARY)
    reissue(billed, 1, "고객명 정정")
    runs.send(billed, JANUARY)
    assert "".join(subject[-1] for subject in subjects(mailbox)) == numbers


@pytest.mark.parametrize(("went", "count"), [(False, 0), (True, 2)])
def test_a_withdrawn_contracts_credit_note_follows_only_an_invoice_that_went(
    billed, mailbox, went, count
):
    if went:
        runs.send(billed, JANUARY)
    header, row = contracts(fees_paid_from="client").splitlines()
    cleared = table("contract_id,delivery,email,void", "A,email,a@example.com,yes")
    load(billed, contracts=table(f"{header},void", f"{row},yes"), **{} if went else {"c": cleared})
    issue(billed, "2025-01-31")
    runs.send(billed, JANUARY)
    assert len(mailbox.received) == count


def test_one_that_was_handed_over_is_never_mailed(billed, mailbox):
    decisions.record_as_handed_over(billed, -1)
    runs.send(billed, JANUARY)
    assert mailbox.received == []
    with pytest.raises(Refused):
        decisions.start_one(billed, -1, "a@example.com")


def test_with_the_setting_off_an_invoice_goes_only_from_its_own_page(billed, mailbox, person, site):
    save_preferences(billed, {"send_invoices": "no"})
    load(billed, contracts=contracts("B"))
    set_clients(billed, by_mail("B"))
    issue(billed, "2025-01-31")
    runs.send(billed, JANUARY)
    assert mailbox.addresses == ["a@example.com"]

    approver, path = person("approver"), "/delivery/documents/-2"
    typed = form_values(approver.get("/invoices/INV-000002"), path)
    assert approver.submit(path, **typed | {"to": "other@example.com"}).status_code == 422
    approver.submit(path, **typed)
    site.jobs.wait(30)
    assert approver.submit(path, **typed).status_code == 422
    assert mailbox.addresses == ["a@example.com", "b@example.com"]


def test_the_page_sends_nothing_that_it_did_not_show(billed, mailbox, person):
    approver = person("approver")
    typed = form_values(approver.get(f"/delivery?period={JANUARY}"), "/delivery/send")
    set_clients(billed, by_mail("A", "moved@example.com"))
    assert approver.submit("/delivery/send", **typed).status_code == 422
    assert mailbox.received == []


def test_a_reminder_is_due_once_for_each_step_of_the_schedule(billed, mailbox, clock):
    save_preferences(billed, {"reminder_days": "7일, 30일"})
    reminded = []
    for day in ("2025-02-20", "2025-02-21", "2025-02-22", "2025-03-15", "2025-03-16", "2025-09-01"):
        clock.set(day)
        if reminders.due_for_reminder(billed):
            remind_all(billed)
            runs.send(billed, day)
            reminded.append(day)
    assert reminded == ["2025-02-21", "2025-03-16"]  # 7 and 30 days after 2025-02-14
    said = mailbox.received[0].read("open-A")
    assert all(each in said for each in ("INV-000001", "1,000,000", "000-111-222"))
    assert standing(billed, Edition.named("confirmations", "2025-02")).issued == 0


def test_money_that_comes_after_a_reminder_is_queued_stops_it(billed, mailbox, clock):
    clock.set("2025-02-21")
    remind_all(billed)
    sending.queue(billed, "2025-02")
    pay(billed, 400_000)
    runs.send(billed)
    assert mailbox.received == []

    (again,) = remind_all(billed)
    assert again.figures == {"INV-000001": 600_000}
    sending.queue(billed, "2025-02")
    pay(billed, 600_000)
    runs.send(billed, "2025-02")
    assert (mailbox.received, reminders.due_for_reminder(billed)) == ([], [])


def test_a_paid_reminder_is_dropped_from_a_file_to_print(billed, clock):
    set_clients(billed, by_post("A"))
    clock.set("2025-02-21")
    remind_all(billed)
    bundles.bundle_for_post(billed, "2025-02")
    (bundle,) = views.desk(billed, "2025-02").bundles
    pay(billed, 1_000_000)
    with pytest.raises(Refused):
        bundles.take(billed, "2025-02", bundle.key)


def test_a_later_reminder_takes_the_place_of_one_that_never_went(billed, mailbox, clock):
    for day in ("2025-02-21", "2025-03-16"):
        clock.set(day)
        remind_all(billed)
    for month in ("2025-02", "2025-03"):
        runs.send(billed, month)
    assert subjects(mailbox) == ["2025-03-16 수수료 납부 안내문"]


def test_the_page_leaves_unticked_what_a_person_should_check_first(billed, clock, person):
    load(billed, contracts=contracts("B", fees_paid_from="account"))
    issue(billed, "2025-01-31")
    clock.set("2025-02-21")
    approver = person("approver")
    shown = words(approver.get("/delivery/reminders"))
    assert "청구서를 아직 보내지 않았습니다" in shown
    assert "출금을 요청했는지" in shown

    decisions.record_as_handed_over(billed, -1)
    typed = form_values(approver.get("/delivery/reminders"), "/delivery/reminders")
    assert [name for name in typed if name.startswith("tick:")] == ["tick:A"]
    pay(billed, 1)
    assert approver.submit("/delivery/reminders", **typed).status_code == 422


def test_a_manager_is_shown_only_their_own_debtors(billed, clock):
    clock.set("2025-02-21")
    assert reminders.due_for_reminder(replace(billed, manager="다른 담당")) == []


def test_the_command_lists_and_issues_reminders(billed, ilim):
    decisions.record_as_handed_over(billed, -1)
    (due,) = ilim("remind", "--json").json
    assert (due["invoices"], due["open"], due["caution"]) == ("INV-000001", 1_000_000, None)
    assert ilim("remind", "--issue").status == 0
    assert ilim("remind", "--json").json == []


@pytest.mark.parametrize("days", ["0", "-3", "일주일", "1 2 3 4 5 6 7", "366"])
def test_a_schedule_that_makes_no_sense_is_refused(ilim, days):
    outcome = ilim("settings", f"reminder_days={days}")
    assert (outcome.status, "reminder_days" in outcome.err) == (1, True)


@pytest.mark.parametrize("leaves", [False, True])
def test_a_notice_of_maturity_goes_once_unless_the_client_has_left(billed, mailbox, clock, leaves):
    clock.set("2025-11-20")
    marks = {row.contract.contract_id: row.mark for row in maturing(billed)[0]}
    assert issue_notices(billed, marks) == issue_notices(billed, marks)
    if leaves:
        load(billed, terminations=table(ENDINGS, "A,2025-11-20,early"))
    runs.send(billed, "2026-01")
    assert subjects(mailbox) == ([] if leaves else ["2026-01-02 만기 안내문"])
    assert views.desk(billed).period == JANUARY
