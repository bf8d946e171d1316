"""The notice that a contract is about to mature, and of the term that may follow."""

from collections.abc import Mapping

from billing.core.errors import Problem, Refused
from billing.core.text import Text, Value
from billing.fees.terms.catalogue import TERMS
from billing.language import Language
from billing.services.base.clients import details_of
from billing.services.base.office import Office
from billing.services.contracts.renewals import NOTIFY, Maturing, chosen
from billing.services.letters.blocks import Block, Details, Heading, Notes, Paragraph
from billing.services.letters.figures import between
from billing.services.letters.papers import Paper, paper_pdf
from statements.filenames import safe_name

_FEE_TERMS = (
    *("base_rate", "base_basis", "base_timing", "base_cycle"),
    *("performance_rate", "hurdle_rate", "termination_rate"),
)


def print_notices(office: Office, marks: Mapping[str, str]) -> list[tuple[str, bytes]]:
    """A PDF for each chosen contract, in its client's language. The history records the day."""
    with office.read() as reader:
        rows = chosen(office, reader, marks)
        if late := [row.contract for row in rows if row.contract.maturity_date < office.today]:
            reason = Text("It has matured already, so a notice would come too late.")
            raise Refused(*(Problem(reason, found=each.contract_id) for each in late))
        clients = details_of(reader, list(marks))
        files = [
            (
                f"{number:03}_{safe_name(own)}_{row.contract.maturity_date}.pdf",
                paper_pdf(reader, office, _notice(row), Language(clients[own].language.value)),
            )
            for number, row in enumerate(rows, 1)
            for own in (row.contract.contract_id,)
        ]
    told = {row.contract.contract_id: str(row.contract.maturity_date) for row in rows}
    with office.change() as entry:
        entry.commit(NOTIFY, {"sources": list(told), "day": str(office.today), "maturities": told})
    return files


def _notice(row: Maturing) -> Paper:
    old = row.contract
    about: list[tuple[Value, Value]] = [
        (Text("Contract"), old.contract_id),
        (Text("Contract term"), between(old.start_date, old.maturity_date)),
    ]
    addressee = Text("To {client}", client=old.client_name)
    return Paper(Text("Notice of maturity"), str(old.maturity_date), addressee, about, _blocks(row))


def _blocks(row: Maturing) -> list[Block]:
    day, terms = row.contract.maturity_date, row.terms
    if terms.auto_renew and not row.next.lost_its_plan:
        lead = Text(
            "Your contract matures on {day}. Unless you tell us by then that you wish to end it, "
            "it is renewed on the same terms.",
            day=day,
        )
    else:
        lead = Text(
            "Your contract matures on {day}, and then ends. If you wish to renew it, please tell "
            "your account manager before that day.",
            day=day,
        )
    notes = [Text("The fees of the present term are settled at maturity, and billed separately.")]
    if terms.has_termination_fee:
        notes.append(Text("Ending the contract at maturity carries no termination fee."))
    if row.next.lost_its_plan:
        gone = Text("Your plan is no longer offered. We will explain those that are.")
        return [Paragraph(lead, boxed=True), Notes([gone, *notes])]
    opening = Text("The valuation at maturity, less any closing fees that the account pays")
    shown = (term for name, term in TERMS.items() if name in _FEE_TERMS or term.topic)
    pairs: list[tuple[Value, Value]] = [
        (Text("Contract term"), between(row.next.start, row.next.maturity)),
        (Text("Initial amount"), opening),
        *([(Text("Plan"), terms.plan)] if terms.plan else []),
        *((term.label, cell) for term in shown if (cell := term.cell(terms))),
    ]
    return [
        Paragraph(lead, boxed=True),
        Heading(Text("If it is renewed")),
        Details(pairs),
        Notes(notes),
    ]
