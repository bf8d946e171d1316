"""The proof workbook of a contract, or of an issued invoice. Nothing is stored."""

from collections.abc import Sequence
from datetime import date

from billing.core.errors import Blocked, Refused
from billing.core.lines import Invoice, LineKind, invoice_label
from billing.core.text import Text, Value
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Reason, ending_of
from billing.language import Language
from billing.services.base.office import Office
from billing.services.proof.workbook import proof_workbook
from billing.store import facts, kinds
from billing.store.tables import invoices


def contract_proof(
    office: Office, contract_id: str, language: Language, on: date | None = None
) -> bytes:
    """For a contract that has ended or, given a day, as if it ended early then."""
    with office.read() as reader:
        book = reader.book(reader.select([contract_id]))
        dossier, firm = book.dossiers[contract_id], reader.firm.name
        if dossier.withdrawn:
            raise Refused(
                Text("The contract was entered by mistake and withdrawn, so nothing is owed.")
            )
        if on is None:
            if dossier.ending.date > office.today:
                advice = Text(
                    "{id} has not ended. Add --on to see what ending it would cost.", id=contract_id
                )
                raise Refused(advice)
            return _workbook(office, firm, book, book.case(contract_id), office.today, language)
        if not dossier.runs_on(on):
            raise Refused(Text("{id} is not running on {day}.", id=contract_id, day=on))
        case = book.case(contract_id).ended_on(on, Reason.EARLY)
        notices = []
        if case.ending != dossier.ending:
            notices.append(Text("This is a trial, as if it were terminated on {day}.", day=on))
        return _workbook(office, firm, book, case, on, language, notices)


def is_closing(office: Office, invoice: Invoice) -> bool:
    """Whether it was billed through the end of the term, or has a line that only an end brings."""
    with office.read() as reader:
        contract = reader.contract(invoice.contract_id)
        ended = facts.current(reader.connection, kinds.TERMINATIONS, [invoice.contract_id])
    closing = {LineKind.TERMINATION_FEE}
    if not contract.terms.settle_on_decrease:
        closing.add(LineKind.PERFORMANCE_FEE)
    end_date = ending_of(contract, next(iter(ended), None)).date
    return end_date <= invoice.billed_through or any(line.kind in closing for line in invoice.lines)


def invoice_proof(office: Office, number: int, language: Language) -> tuple[Invoice, bytes] | None:
    """None where there is no such closing invoice, or it is another manager's."""
    with office.read() as reader:
        origin = invoices.origins(reader.connection, [number]).get(number)
        if origin is None or origin.contract_id not in reader.select():
            return None
        each = origin.contract_id
        billed = [
            bill for bill in invoices.issued(reader.connection, [each]) if bill.number <= number
        ]
        book, firm = reader.book([each]), reader.firm.name
    invoice, dossier = billed[-1], book.dossiers[each]
    if not is_closing(office, invoice):
        return None
    if dossier.withdrawn or dossier.ending.date > office.today:
        raise Refused(
            Text(
                "The facts have changed since {number} was issued: the contract was withdrawn, "
                "or has not ended after all. There are no closing fees to prove.",
                number=invoice_label(number),
            )
        )
    dates = (line.date for bill in billed for line in bill.lines)
    through = max(dossier.ending.date, invoice.billed_through, *dates)
    try:
        return invoice, _workbook(
            office, firm, book, book.case(each), through, language, (), billed
        )
    except Blocked as blocked:
        lead = Text("The workbook cannot be made on today's facts.")
        raise Refused(lead, *blocked.reasons) from None


def _workbook(
    office: Office,
    firm: str,
    book: Book,
    case: Case,
    through: date,
    language: Language,
    notices: Sequence[Text] = (),
    billed: Sequence[Invoice] = (),
) -> bytes:
    about: list[tuple[Text, Value]] = [(Text("Firm name"), firm)] if firm else []
    about.append((Text("Facts as of"), office.today))
    return proof_workbook(
        book, case, through, language, about=about, notices=notices, invoices=billed
    )
