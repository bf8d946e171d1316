"""E-mail against a real SMTP server on loopback."""

import hashlib
import io
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from pypdf import PdfReader
from sqlalchemy import text
from sqlalchemy.exc import DatabaseError

from billing.core.errors import Refused
from billing.services.contracts.entries import save_entry
from billing.services.delivery import decisions, runs, sending, views
from billing.services.delivery.runs import send
from billing.services.letters.issuing import reprint
from billing.services.operations.history_log import verify_home
from billing.store import history
from statements.pdf_copies import locked
from tests.support.mail import (
    DROP,
    MARCH,
    by_mail,
    by_post,
    clients_with_letters,
    record_of,
    set_clients,
    states,
    write_to,
)
from tests.support.office import FLOWS, contracts, load, outcome_of, set_policy, start_ilim, table

A, B, C = "a@example.com", "b@example.com", "c@example.com"


def told(run):
    return "\n".join(map(str, [*run.summary, *run.problems]))


def steps(office, letter):
    return [each.state.value for each in record_of(office, letter)]


def test_no_client_ever_gets_anothers_file(any_office, mailbox, monkeypatch):
    monkeypatch.setattr(sending, "BATCH_SIZE", 2)
    passwords = {"A": "open-A", "B": "비밀 번호é", "C": "open-C", "D": "open-D"}
    clients_with_letters(
        any_office, *(by_mail(own, password=word) for own, word in passwords.items()), by_post("P")
    )
    # A refusal in mid-connection must not leave its recipient or its file behind for the next.
    mailbox.at_data[A].append("451 Later")
    mailbox.at_rcpt[C].append(DROP)
    send(any_office, MARCH)
    any_office.clock.now += timedelta(minutes=1)
    send(any_office, MARCH)

    assert sorted(mailbox.addresses) == [A, B, C, "d@example.com"]
    for received in mailbox.received:
        (address,) = received.recipients
        own = address[0].upper()
        assert received.mail["To"] == address
        assert f"고객{own}" in received.mail.get_body().get_content()
        words = received.read(passwords[own])
        assert [each for each in "ABCDP" if f"secret-{each}" in words] == [own]
        others = ["", *(word for each, word in passwords.items() if each != own)]
        assert [received.read(word) for word in others] == [None] * 4
    assert verify_home(any_office).faults == []


def test_the_copy_is_aes_256_and_the_record_says_who_sent_what_where(office, mailbox):
    letter = clients_with_letters(office, by_mail("A"))["A"]
    send(replace(office, actor="kim"), MARCH)

    (received,) = mailbox.received
    lock = PdfReader(io.BytesIO(received.attachment)).trailer["/Encrypt"]
    assert (lock["/V"], lock["/R"], lock["/CF"]["/StdCF"]["/CFM"]) == (5, 6, "/AESV3")
    (record,) = record_of(office, letter)
    assert record[1:] == (
        *("sent", datetime(2026, 6, 30, 3, tzinfo=UTC), "kim", A),
        hashlib.sha256(reprint(office, letter.id).content).hexdigest(),
        hashlib.sha256(received.attachment).hexdigest(),
        *(received.mail["Message-ID"], "250 Queued"),
    )
    with office.database.write() as connection, pytest.raises(DatabaseError, match="never change"):
        connection.execute(text("UPDATE deliveries SET address = 'x'"))


def test_the_mail_is_in_the_clients_language_and_gives_nothing_away(office, mailbox):
    set_policy(office)
    clients_with_letters(office, by_mail("A"), by_mail("B", language="en"))
    send(office, MARCH)

    korean, english = (each.mail for each in mailbox.received)
    assert korean["Subject"] == "[예시투자일임] 2025-03 운용명세서"
    assert korean["From"] == "예시투자일임 <firm@example.com>"
    assert english["Subject"] == "[예시투자일임] Statement for 2025-03"
    assert english.get_body().get_content().startswith("Dear 고객B,")
    assert "open-A" not in korean.get_body().get_content()
    assert all(each.content.isascii() for each in mailbox.received)


def test_a_letter_goes_once_and_its_revision_once_more(office, mailbox):
    clients_with_letters(office, by_mail("A"))
    send(office, MARCH)
    set_clients(office, by_mail("A", "moved@example.com"))
    assert told(send(office, MARCH)) == "No e-mail is due to be sent."
    write_to(office, "A", "corrected")
    send(office, MARCH)

    assert mailbox.addresses == [A, "moved@example.com"]
    assert "1차 정정본" in mailbox.received[1].mail["Subject"]
    assert "corrected" in mailbox.received[1].read("open-A")


def test_a_month_takes_in_its_confirmations_but_not_the_quarter(office, mailbox):
    clients_with_letters(office, by_mail("A", language="en"))
    load(office, flows=table(FLOWS, "A,2025-03-14,1000", "A,2025-04-01,-1000"))
    write_to(office, "A", kind="increase", period="2025-03-14")
    write_to(office, "A", kind="decrease", period="2025-04-01")
    write_to(office, "A", kind="report", period="2025-Q1")
    send(office, MARCH)
    assert [each.mail["Subject"] for each in mailbox.received] == [
        "Statement for 2025-03",
        "Confirmation of the increase on 2025-03-14",
    ]
    assert views.desk(office).periods == ["2025-04", "2025-03", "2025-Q1"]


def test_a_client_with_no_password_is_held_back_by_name(office, mailbox):
    clients_with_letters(office, by_mail("A", password=""), by_mail("B"))
    assert "A: 고객A, Statement for 2025-03: Held back: no PDF password" in told(
        send(office, MARCH)
    )
    assert mailbox.asked == [B]
    set_clients(office, by_mail("A"))
    assert send(office, MARCH).problems == []
    assert mailbox.addresses == [B, A]


@pytest.mark.parametrize("password", ["", "\u00ad\ufe0f"])
def test_a_password_that_a_reader_would_take_as_empty_locks_nothing(password):
    with pytest.raises(ValueError, match="empty"):
        locked(b"", password)


def test_a_dry_run_stores_nothing_and_sends_nothing(office, mailbox):
    clients_with_letters(office, by_mail("A"), by_mail("B", password=""), by_post("P"))
    assert "go through 127.0.0.1: 1\nB: 고객B" in told(runs.dry_run(office, MARCH))
    send(office)
    assert mailbox.asked == []
    assert states(office) == {"A": "to_mail", "B": "no_password", "P": "to_print"}


def test_a_temporary_failure_is_retried_ever_later_and_then_given_up(office, clock, mailbox):
    letter = clients_with_letters(office, by_mail("A"))["A"]
    mailbox.at_rcpt[A] += ["450 Busy", DROP, "421 Closing", "452 Full", "450 Busy", "450 Busy"]
    send(office, MARCH)
    for tries, minutes in enumerate((1, 5, 30, 120, 720), 1):
        clock.now += timedelta(minutes=minutes, seconds=-1)
        send(office, MARCH)
        assert (len(mailbox.asked), views.needing_a_person(office)) == (tries, [])
        clock.now += timedelta(seconds=1)
        assert len(views.needing_a_person(office)) == 1
        send(office)
    clock.now += timedelta(days=30)
    send(office, MARCH)
    assert steps(office, letter) == ["deferred"] * 5 + ["given_up"]

    decisions.send_again(office, letter.id, attempt=6)
    send(office)
    assert mailbox.addresses == [A]


def test_a_refusal_is_never_retried_until_the_address_is_corrected(office, clock, mailbox):
    letters = clients_with_letters(office, by_mail("A"), by_mail("B"), by_mail("C"))
    mailbox.at_rcpt[A].append("550 No such user")
    mailbox.at_data[B].append("554 Looks like spam")
    send(office, MARCH)
    clock.now += timedelta(days=30)
    send(office, MARCH)
    assert mailbox.asked == [A, B, C]
    assert states(office) == {"A": "refused", "B": "refused", "C": "sent"}
    assert record_of(office, letters["A"])[0].reply == "550 No such user"

    set_clients(office, by_mail("A", "right@example.com"))
    send(office, MARCH)
    assert mailbox.addresses == [C, "right@example.com"]


def test_a_connection_dropped_after_data_waits_for_a_person(office, clock, mailbox):
    letters = clients_with_letters(office, by_mail("A"), by_mail("B"), by_mail("C"))
    mailbox.at_data[A].append(DROP)
    mailbox.at_data[B] += [DROP, DROP]
    send(office, MARCH)
    clock.now += timedelta(days=30)
    set_clients(office, by_mail("B", password="another"))
    assert decisions.send_failed_again(office, MARCH) == 0
    assert told(send(office, MARCH)).count("Not known if it arrived") == 2
    assert mailbox.addresses == [A, B, C]

    decisions.confirm_arrival(office, letters["A"].id, attempt=1)
    decisions.send_again(office, letters["B"].id, attempt=1)
    send(office, MARCH)
    assert mailbox.addresses == [A, B, C, B]
    assert steps(office, letters["A"]) == ["unknown", "arrived"]
    # A colleague's page still shows the first attempts.
    for own in "ABC":
        with pytest.raises(Refused, match="changed in the meantime"):
            decisions.send_again(office, letters[own].id, attempt=1)


def test_a_sender_that_is_killed_leaves_one_message_in_doubt(office, clock, mailbox):
    letters = clients_with_letters(office, by_mail("A"), by_mail("B"), by_mail("C"))
    mailbox.at_data[B].append(lambda: (sender.kill(), sender.wait()))
    sender = start_ilim("send", MARCH)
    assert outcome_of(sender).status != 0

    clock.now = datetime.now(UTC)
    send(office, MARCH)
    assert states(office) == {"A": "sent", "B": "sending", "C": "sent"}
    with pytest.raises(Refused):
        decisions.send_again(office, letters["B"].id, attempt=1)
    clock.now += timedelta(minutes=11)
    send(office, MARCH)
    assert mailbox.addresses == [A, B, C]
    (in_doubt,) = views.needing_a_person(office)
    assert in_doubt.message.message_id == mailbox.received[1].mail["Message-ID"]

    decisions.confirm_arrival(office, letters["B"].id, attempt=1)
    assert [steps(office, letters[own]) for own in "AB"] == [["sent"], ["unknown", "arrived"]]
    assert verify_home(office).faults == []


def test_a_sender_that_wakes_after_a_person_decided_still_records_it(office, clock, mailbox):
    letter = clients_with_letters(office, by_mail("A"))["A"]

    def meanwhile():
        clock.now += timedelta(hours=1)
        decisions.send_again(office, letter.id, attempt=1)

    mailbox.at_data[A].append(meanwhile)
    send(office, MARCH)
    send(office, MARCH)
    assert (mailbox.addresses, steps(office, letter)) == ([A], ["unknown", "queued", "sent"])


def test_two_senders_at_once_never_send_a_message_twice(any_office, mailbox, monkeypatch):
    letters = clients_with_letters(any_office, *map(by_mail, "ABC"))
    abreast, compose = threading.Barrier(2, timeout=60), sending.compose
    # Neither goes on until both have read the outbox and made the same first message.
    monkeypatch.setattr(
        sending,
        "compose",
        lambda office, parcel, *more: (
            parcel.letter.contract_id == "A" and abreast.wait(),
            compose(office, parcel, *more),
        )[1],
    )
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: send(any_office, MARCH), range(2)))
    assert sorted(mailbox.addresses) == [A, B, C]
    assert [steps(any_office, each) for each in letters.values()] == [["sent"]] * 3


CHANGES = {
    "revised": (lambda office: write_to(office, "B", "corrected"), [A, B]),
    "moved": (lambda office: set_clients(office, by_mail("B", C)), [A, C]),
    "chose post": (lambda office: set_clients(office, by_post("B")), [A]),
    "no password": (lambda office: set_clients(office, by_mail("B", password="none")), [A]),
}


@pytest.mark.parametrize(("change", "in_the_end"), CHANGES.values(), ids=CHANGES)
def test_a_change_in_the_middle_of_a_run_stops_a_stale_message(office, mailbox, change, in_the_end):
    letters = clients_with_letters(office, by_mail("A"), by_mail("B"))
    mailbox.at_data[A].append(lambda: change(office))
    send(office, MARCH)
    assert mailbox.asked == [A]
    send(office, MARCH)
    assert mailbox.addresses == in_the_end
    assert steps(office, letters["B"])[0] == "cancelled"
    assert B not in in_the_end or "corrected" in mailbox.received[1].read("open-B")


def test_a_queued_message_takes_the_password_of_the_day_it_goes(office, mailbox):
    clients_with_letters(office, by_mail("A"))
    sending.queue(office, MARCH)
    set_clients(office, by_mail("A", password="the newer"))
    send(office)
    (received,) = mailbox.received
    assert (received.read("open-A"), "secret-A" in received.read("the newer")) == (None, True)


def test_nothing_goes_for_a_contract_that_was_withdrawn(office, mailbox):
    letter = clients_with_letters(office, by_mail("A"))["A"]
    sending.queue(office, MARCH)
    for name in ("clients", "contracts"):
        save_entry(office, name, None, 1, "착오")
    send(office, MARCH)
    assert (mailbox.asked, steps(office, letter)) == ([], ["cancelled"])


def test_the_confirmation_of_a_flow_that_was_withdrawn_does_not_go(office, mailbox):
    clients_with_letters(office, by_mail("A"))
    load(office, flows=table(FLOWS, "A,2025-03-14,1000"))
    letter = write_to(office, "A", kind="increase", period="2025-03-14")
    sending.queue(office, MARCH)
    save_entry(office, "flows", None, 1, "착오")
    send(office, MARCH)
    assert ["확인서" in each.mail["Subject"] for each in mailbox.received] == [False]
    assert steps(office, letter) == ["cancelled"]


def test_a_letter_of_an_earlier_term_follows_the_renewals_details(office, mailbox):
    clients_with_letters(office, by_mail("A"))
    term = {"start_date": "2026-01-02", "maturity_date": "2027-01-02", "renews": "A"}
    load(office, contracts=contracts("A2", client_name="고객A", **term))
    set_clients(office, by_mail("A2", "moved@example.com"))
    send(office, MARCH)
    assert mailbox.addresses == ["moved@example.com"]
    assert "secret-A" in mailbox.received[0].read("open-A2")


def test_a_server_that_refuses_everyone_stops_the_run(office, mailbox):
    clients_with_letters(office, *(by_mail(own, A) for own in "ABCDEF"))
    mailbox.at_rcpt[A] += ["554 Relay access denied"] * 5
    assert "stopped after 5 failures in a row" in told(send(office, MARCH))
    assert list(states(office).values()) == ["refused"] * 5 + ["queued"]

    with office.database.read() as connection:
        before = history.head(connection)
    assert decisions.send_failed_again(office, MARCH) == 5
    send(office)
    with office.database.read() as connection:
        # One entry for the decision and one for the batch, not one a message.
        assert (len(mailbox.received), history.head(connection)) == (6, before + 2)


def test_a_refused_sender_is_no_clients_failure(office, mailbox):
    letter = clients_with_letters(office, by_mail("A"))["A"]
    mailbox.at_mail = "553 Not your address"
    assert "553 Not your address" in told(send(office, MARCH))
    assert (states(office), steps(office, letter)) == ({"A": "queued"}, [])


def test_a_lost_key_sends_nothing(office, mailbox):
    clients_with_letters(office, by_mail("A"))
    (office.home / "keys" / "accounts.key").unlink()
    assert "Restore the key file" in told(send(office, MARCH))
    assert (mailbox.asked, states(office)) == ([], {"A": "queued"})
