"""The notice that a contract is about to mature, and of the term that may follow."""

from collections.abc import Mapping

from billing.core.client import ClientDetails
from billing.core.errors import Problem, Refused
from billing.core.text import Text, Value
from billing.fees.terms.catalogue import TERMS
from billing.services.base.clients import details_of
from billing.services.base.office import Office
from billing.services.contracts.renewals import Maturing, chosen
from billing.services.letters.blocks import Block, Details, Heading, Notes, Paragraph
from billing.services.letters.figures import between
from billing.services.letters.issuing import issue_each
from billing.services.letters.letter import Letter
from billing.services.letters.topics import Kind, Topic
from billing.store.tables.letters import Issued

_FEE_TERMS = (
    *("base_rate", "base_basis", "base_timing", "base_cycle"),
    *("performance_rate", "hurdle_rate", "termination_rate"),
)


def issue_notices(office: Office, marks: Mapping[str, str]) -> list[Issued]:
    """One for each chosen contract. It is filed, and sent, under the day of maturity."""
    with office.read() as reader:
        rows = chosen(office, reader, marks)
        if late := [row.contract for row in rows if row.contract.maturity_date < office.today]:
            reason = Text("It has matured already, so a notice would come too late.")
            raise Refused(*(Problem(reason, found=each.contract_id) for each in late))
        clients = details_of(reader, list(marks))
    return issue_each(office, [_notice(row, clients[row.contract.contract_id]) for row in rows])


def _notice(row: Maturing, client: ClientDetails) -> Letter:
    old = row.contract
    topic = Topic(old.contract_id, Kind.MATURITY, str(old.maturity_date))
    about = [(Text("Contract term"), between(old.start_date, old.maturity_date))]
    return Letter.on(topic, old, client, about, _blocks(row), {})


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
