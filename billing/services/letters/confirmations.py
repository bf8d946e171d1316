"""Confirmations of an increase, a decrease, a renewal and a termination."""

from collections.abc import Sequence
from datetime import date

from billing.core.lines import LineKind
from billing.core.period import DAY
from billing.core.text import Text, Value
from billing.core.working import arithmetic, in_won
from billing.fees.agreed.decreases import course_of
from billing.fees.book import Book
from billing.fees.contract import Contract, Reason
from billing.fees.settlement import COOLED_OFF
from billing.fees.terms.catalogue import TERM_LABELS, term_value
from billing.services.contracts.contract_view import Fees, fees_in
from billing.services.letters.blocks import (
    Answer,
    Block,
    Details,
    Figure,
    Heading,
    Listing,
    Notes,
    Paragraph,
)
from billing.services.letters.figures import between, signed
from billing.services.letters.letter import Letter
from billing.services.letters.sources import Sources
from billing.services.letters.topics import Kind, Topic

_RENEWED_TERMS = ("base_rate", "base_timing", "hurdle_rate", "performance_rate")


def flow_confirmation(sources: Sources, topic: Topic) -> Letter:
    own, day = topic.contract_id, date.fromisoformat(topic.period)
    case, fees = sources.book.case(own), _fees_on(sources.book, own, day)
    flows = [amount for _, amount in case.account.flows_between(day - DAY, day, case.market)]
    increases, decreases = sum(f for f in flows if f > 0), sum(f for f in flows if f < 0)
    amounts = course_of(case, day).amounts
    before = amounts.on(day - DAY) if day > case.contract.start_date else case.opening_amount
    after = amounts.on(day)
    rising = topic.kind is Kind.INCREASE
    label, moved = (Text("Increase"), increases) if rising else (Text("Decrease"), -decreases)
    changes = (
        (Text("Increase"), increases),
        (Text("Decrease"), decreases),
        (Text("Profit or loss settled with it"), after - before - increases - decreases),
    )
    rows = [
        (Text("Contract amount before"), before),
        *(change for change in changes if change[1]),
        (Text("Contract amount after"), after),
    ]
    blocks = [
        Answer(
            [
                Figure(label, in_won(moved), day),
                Figure(Text("Contract amount after"), in_won(after)),
                _fee_figure(fees),
            ]
        ),
        Paragraph(
            Text("We confirm that your contract amount changed on {day}, as below.", day=day)
        ),
        Heading(Text("Contract amount")),
        Listing((Text("Item"), Text("Amount (won)")), rows, "wn", total=True),
        *_fee_list(fees, sources.book.dossiers[own].contract),
        *_workings(fees),
    ]
    figures = {"amount": (label, moved), "fees": (Text("Fees"), fees.total)}
    return _letter(sources, topic, blocks, figures)


def ending_confirmation(sources: Sources, topic: Topic) -> Letter:
    book, own = sources.book, topic.contract_id
    _, day, reason = book.dossiers[own].ending
    ended = Paragraph(
        Text("We confirm that your contract ended on {day}: {reason}.", day=day, reason=reason)
    )
    if not (settlement := book.owed(own, day, after=day - DAY).settlement):
        return _letter(sources, topic, [ended, Paragraph(COOLED_OFF, boxed=True)], {})
    fees, performance = _fees_on(book, own, day), settlement.performance
    value, profit = performance.valuation.amount, performance.total_profit
    blocks = [
        Answer(
            [
                Figure(Text("Valuation"), in_won(value), Text("On {day}", day=day)),
                Figure(Text("Total profit"), in_won(signed(profit)), "", profit),
                _fee_figure(fees),
            ]
        ),
        ended,
        *_fee_list(fees, sources.book.dossiers[own].contract),
        *(_next_term(book, own) if topic.kind is Kind.RENEWAL else ()),
        *_workings(fees),
    ]
    figures = {"valuation": (Text("Valuation"), value), "fees": (Text("Fees"), fees.total)}
    matured = topic.kind is Kind.TERMINATION and reason is Reason.MATURITY
    return _letter(
        sources, topic, blocks, figures, Text("Maturity and settlement") if matured else None
    )


def _letter(
    sources: Sources,
    topic: Topic,
    blocks: Sequence[Block],
    figures: dict[str, tuple[Text, int]],
    title: Text | None = None,
) -> Letter:
    own = topic.contract_id
    contract = sources.book.dossiers[own].contract
    about = [(Text("Contract term"), between(contract.start_date, contract.maturity_date))]
    return Letter.on(topic, contract, sources.clients[own], about, blocks, figures, title)


def _fees_on(book: Book, contract_id: str, day: date) -> Fees:
    owed = book.owed(contract_id, day, after=day - DAY)
    return fees_in(owed, book.dossiers[contract_id].contract, day, since=day)


def _fee_figure(fees: Fees) -> Figure:
    label = Text("Fees to be refunded") if fees.total < 0 else Text("Fees")
    return Figure(label, in_won(abs(fees.total)), Text("With VAT") if fees.vat else "")


def _fee_list(fees: Fees, contract: Contract) -> list[Block]:
    heading = Heading(Text("Fees that arise on this day"))
    if not fees.charges:
        return [heading, Paragraph(Text("No fee or refund arises on this day."))]
    rows: list[tuple[Value, Value]] = [(charge.kind, charge.amount) for charge in fees.charges]
    if fees.vat:
        rows.append((Text("VAT"), fees.vat))
    rows.append((Text("Total"), fees.total))
    note = Text("This is not a bill. An invoice or credit note is issued separately.")
    if contract.before_the_move(fees.day):
        note = Text("This is not a bill. These fees were settled at the time.")
    headers = (Text("Item"), Text("Amount (won)"))
    return [heading, Listing(headers, rows, "wn", total=True), Notes([note])]


def _workings(fees: Fees) -> list[Block]:
    """Beside a performance fee of zero, the termination fee's working already holds both."""
    leaving = any(charge.kind is LineKind.TERMINATION_FEE for charge in fees.charges)
    blocks: list[Block] = []
    for charge in fees.charges:
        if (charge.amount or not leaving) and (shown := charge.working).steps:
            title = arithmetic("{working}: {kind}", working=Text("Working"), kind=charge.kind)
            blocks += (Heading(title), shown)
    return blocks


def _next_term(book: Book, contract_id: str) -> list[Block]:
    renewal = next(
        t for t in book.terms_of_account(contract_id) if t.contract.renews == contract_id
    )
    contract = renewal.contract
    case = book.case(contract.contract_id)
    names = ("base_tiers", *_RENEWED_TERMS[1:]) if contract.terms.base_tiers else _RENEWED_TERMS
    pairs: list[tuple[Value, Value]] = [
        (Text("Contract"), contract.contract_id),
        (Text("Contract term"), between(contract.start_date, contract.maturity_date)),
        (Text("Initial amount"), in_won(case.opening_amount)),
        *((TERM_LABELS[name], term_value(name, getattr(contract.terms, name))) for name in names),
    ]
    if loss := sum(each.amount for each in case.losses):
        pairs.append((Text("Loss carried forward"), in_won(loss)))
    carried = [case.carried] if case.carried.steps else []
    return [Heading(Text("The renewed contract")), Details(pairs), *carried]
