"""The rules that were put right after a release, so that a correction can name one as its cause."""

from collections.abc import Iterator
from contextlib import suppress

from billing.core.errors import Blocked
from billing.core.text import Text
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.performance import gains_of
from billing.fees.settlement import settle
from billing.valuation.account import TradeKind

# Stored with each invoice. A release that corrects a rule raises it.
EDITION = 2

_NAMED = Text("Rule corrected: {rule}", rule="")
SOME_RULE = Text("No fact has changed. A rule of the calculation was corrected since that bill.")


def is_a_rule(cause: Text) -> bool:
    return cause.template in (_NAMED.template, SOME_RULE.template)


def rules_behind(book: Book, contract_id: str) -> list[Text]:
    """Those that bear on this term, or on an earlier one whose result it takes over."""
    found: list[Text] = []
    if not book.dossiers[contract_id].withdrawn:
        for term in book.terms_of_account(contract_id):
            with suppress(Blocked):
                found += _at_work(book, book.case(term.contract.contract_id))
            if term.contract.contract_id == contract_id:
                break
    return [Text("Rule corrected: {rule}", rule=rule) for rule in dict.fromkeys(found)]


def _at_work(book: Book, case: Case) -> Iterator[Text]:
    account, own = case.account, case.contract.contract_id
    if account.restarts:
        yield Text(
            "a gain that a standard term charged for is not charged again by an IPO product."
        )
    terms = book.terms_of_account(own)
    marked = [t for term in terms for t in term.trades if t.kind is TradeKind.CLOSING_FEE]
    rows = (*account.own_fee_debits, *account.earlier_fee_debits)
    by_decrease = case.terms.settle_on_decrease and case.contract.renews and account.own_fee_debits
    if by_decrease or any(row not in marked for row in rows if row.date <= case.ending.date):
        yield Text(
            "a performance fee's payment counts once, net of refunds, however it was entered."
        )
    settled = settle(case)
    performance, amounts = settled.performance, settled.course.amounts
    if amounts.refunds_in(performance.valuation):
        yield Text("a fee's refund is no profit.")
    if case.losses and settled.limited:
        yield Text("no fee passes the profit that is left after a carried loss.")
    left, *whole = (sum(gain.parts) for gain in gains_of(amounts, performance.valuation))
    if whole and whole[0] < left and settled.limited:
        yield Text("a retail investor's fees never pass the whole term's gain.")
