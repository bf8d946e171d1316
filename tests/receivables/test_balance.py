from collections import Counter
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.core.lines import Invoice, Line, LineKind
from billing.receivables.balance import balance_of
from billing.receivables.journal import (
    voucher_for_invoice,
    voucher_for_payment,
    voucher_for_write_off,
)
from billing.receivables.payments import Payment, PaymentKind, payments_in
from tests.support.contracts import day, traded


def on(n):
    return day("2025-01-01") + timedelta(n)


def invoice(number, amount, *, dated=None, vat=0, corrects=None):
    """Dated as many days into the year as its number, and due 14 days later."""
    issued = on(number if dated is None else dated)
    line = Line(LineKind.BASE_FEE, issued, amount, vat, corrects)
    return Invoice(number, "A", issued + timedelta(14), issued, (line,))


def money(kind, amount, *invoices, dated=20):
    return Payment("A", on(dated), PaymentKind(kind), amount, invoices)


def still_open(invoices, *payments, today=100):
    balance = balance_of(invoices, payments, on(today))
    return {item.invoice: item.open for item in balance.open_items}


ONE = [invoice(1, 100)]
THREE = [invoice(1, 100), invoice(2, 200), invoice(3, 400)]


def test_a_partial_payment_leaves_the_rest_open():
    assert still_open(ONE, money("payment", 30)) == {1: 70}


def test_an_excess_payment_is_owed_back_until_the_next_invoice_uses_it():
    assert still_open(ONE, money("payment", 130)) == {None: -30}
    assert still_open([*ONE, invoice(2, 50, dated=40)], money("payment", 130)) == {2: 20}


def test_one_payment_settles_several_invoices_oldest_first():
    assert still_open(THREE, money("payment", 350)) == {3: 350}


def test_a_payment_goes_first_to_the_invoices_it_names():
    assert still_open(THREE, money("payment", 610, 2, 3)) == {1: 90}


def test_a_payment_of_exactly_one_invoice_settles_that_one():
    assert still_open(THREE, money("payment", 200)) == {1: 100, 3: 400}


def test_a_later_payment_does_not_change_an_earlier_balance():
    assert still_open(ONE, money("payment", 100), today=19) == {1: 100}


def test_a_credit_on_an_unpaid_invoice_reduces_it_and_pays_nothing_out():
    assert still_open([*THREE, invoice(4, -50, corrects=2)]) == {1: 100, 2: 150, 3: 400}


def test_a_credit_on_a_paid_invoice_is_owed_until_it_is_refunded():
    invoices, paid = [*ONE, invoice(2, -40, dated=30, corrects=1)], money("payment", 100)
    assert still_open(invoices, paid) == {2: -40}
    assert still_open(invoices, paid, money("refund", 40, dated=35)) == {}


def test_a_write_off_closes_no_more_than_is_open_on_the_invoice_named():
    assert still_open(THREE, money("write_off", 999, 2)) == {1: 100, 3: 400}


@pytest.mark.parametrize(
    ("credits", "payments"),
    [([invoice(2, -40, dated=30, corrects=1)], []), ([], [money("payment", 40, dated=30)])],
)
def test_what_was_written_off_is_never_paid_back(credits, payments):
    balance = balance_of([*ONE, *credits], [money("write_off", 100), *payments], on(100))
    assert balance.open_items == []
    assert [write_off.amount for write_off in balance.write_offs] == [100, -40]


def test_fees_debited_in_the_trades_settle_their_invoices():
    story = traded(on(0), 1000).trade(on(20), "fee", amount=100).trade(on(20), "interest", amount=7)
    story = story.trade(on(21), "closing_fee", amount=450).trade(on(22), "fee_refund", amount=50)
    invoices = [invoice(1, 100), invoice(2, 400)]
    assert still_open(invoices, *payments_in(story.dossier.trades)) == {}


@pytest.mark.parametrize(
    ("late", "age"),
    [(0, "not_due"), (1, "1-30"), (30, "1-30"), (31, "31-60"), (90, "61-90"), (91, "over_90")],
)
def test_an_invoice_ages_from_its_due_date(late, age):
    (item,) = balance_of(ONE, [], on(1)).items
    assert item.age(on(1 + 14 + late)) == age


def test_a_credit_is_to_refund_however_old_it_is():
    (item,) = balance_of([invoice(1, -100)], [], on(1)).items
    assert item.age(on(200)) == "to_refund"


def test_an_invoice_debits_the_receivable_and_credits_income_and_vat():
    postings = voucher_for_invoice(invoice(1, 1000, vat=100)).postings
    assert postings == {"receivable": 1100, "base_fees": -1000, "vat": -100}


sizes, days, numbers = st.integers(1, 500), st.integers(0, 30), st.integers(1, 6)
bills = st.tuples(st.integers(-300, 500), days, st.none() | numbers)
moves = st.tuples(st.sampled_from(PaymentKind), sizes, st.lists(numbers, max_size=2), days)


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(st.lists(bills, max_size=6), st.lists(moves, max_size=6))
def test_open_items_add_up_to_invoices_less_payments_and_the_journal_agrees(billed, moved):
    invoices = [
        invoice(number, amount, dated=dated, vat=int(amount / 10), corrects=corrects)
        for number, (amount, dated, corrects) in enumerate(billed, start=1)
    ]
    payments = [money(kind, size, *named, dated=dated) for kind, size, named, dated in moved]
    cash = [payment for payment in payments if payment.kind != "write_off"]
    balance = balance_of(invoices, payments, on(30))

    received = sum(p.amount if p.kind == "payment" else -p.amount for p in cash)
    written_off = sum(write_off.amount for write_off in balance.write_offs)
    owed = sum(bill.total for bill in invoices) - received - written_off
    assert sum(item.open for item in balance.open_items) == owed
    assert len({item.open > 0 for item in balance.open_items}) <= 1  # Never owed both ways.

    ledger = Counter()
    for voucher in (
        *map(voucher_for_invoice, invoices),
        *map(voucher_for_payment, cash),
        *map(voucher_for_write_off, balance.write_offs),
    ):
        assert sum(voucher.postings.values()) == 0
        ledger.update(voucher.postings)
    assert (ledger["receivable"], ledger["bank"]) == (owed, received)
