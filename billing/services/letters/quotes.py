"""A leaver's quote as a paper to hand over. It is no bill, and is not kept."""

from billing.core.errors import Blocked
from billing.core.money import Won
from billing.core.text import Text, Value
from billing.core.working import arithmetic, in_won
from billing.language import Language
from billing.services.base.clients import client_of
from billing.services.base.office import Office
from billing.services.contracts.leaving import Quote
from billing.services.letters.blocks import Answer, Block, Figure, Heading, Listing, Notes
from billing.services.letters.figures import between
from billing.services.letters.papers import Paper, print_paper


def headline(net: Won) -> Text:
    if net < 0:
        return Text("To be paid back to the client")
    return Text("To be paid by the client") if net else Text("Nothing to pay or refund")


def caveats(quote: Quote) -> list[Text]:
    notes = [Text("This is an estimate, not a bill. The final figures follow the closing value.")]
    if quote.stands_in:
        notes.append(Text("The day's closes are not in yet, so the value that was given is used."))
    return notes


def quote_pdf(office: Office, quote: Quote) -> bytes:
    if quote.net is None:
        raise Blocked(quote.missing)
    contract, leaving = quote.contract, quote.leaving
    figures = [Figure(headline(quote.net), in_won(abs(quote.net)))]
    if quote.valuation:
        figures.append(Figure(Text("Valuation"), in_won(quote.valuation.amount), leaving.day))
    blocks: list[Block] = [Answer(figures), _sum(quote), Notes(caveats(quote))]
    for line, working in quote.lines:
        blocks += (Heading(arithmetic("{kind} ({day})", kind=line.kind, day=line.date)), working)
    about: list[tuple[Value, Value]] = [
        (Text("Contract"), contract.contract_id),
        (Text("Contract term"), between(contract.start_date, contract.maturity_date)),
        (Text("Termination date"), leaving.day),
        (Text("Reason for ending"), leaving.reason),
    ]
    addressee = Text("To {client}", client=contract.client_name)
    paper = Paper(Text("Termination quote"), str(leaving.day), addressee, about, blocks)
    return print_paper(
        office, paper, Language(client_of(office, contract.contract_id).language.value)
    )


def _sum(quote: Quote) -> Listing:
    rows: list[tuple[Value, ...]] = [(line.kind, line.date, line.amount) for line, _ in quote.lines]
    others = (
        (Text("VAT"), sum(line.vat for line, _ in quote.lines)),
        (Text("Balance of earlier bills"), quote.unpaid),
    )
    rows += ((label, "", amount) for label, amount in others if amount)
    headers = (Text("Item"), Text("Accrual date"), Text("Amount (won)"))
    return Listing(headers, [*rows, (Text("Total"), "", quote.net or 0)], "wtn", total=True)
