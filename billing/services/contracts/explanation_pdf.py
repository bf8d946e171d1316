"""The fee explanation (수수료 설명서) for one client, for a contract stored or only typed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from billing.core.errors import Blocked
from billing.core.lines import LineKind
from billing.core.money import Won, percent
from billing.core.text import Text, Value
from billing.core.working import in_won
from billing.fees.analysis.scenarios import Scenario, scenarios
from billing.fees.contract import Contract
from billing.fees.terms.explanation import fee_items
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.letterhead import current_images
from billing.services.base.office import Office
from billing.services.contracts.calculator import simplified
from billing.services.contracts.entries import trial_book
from billing.services.contracts.explanations import terms_code
from statements.filenames import safe_name

FIGURES: tuple[tuple[Text, Callable[[Scenario], Won]], ...] = (
    (Text("Profit or loss before fees"), lambda case: case.profit),
    (Text("Base fee"), lambda case: case.fee(LineKind.BASE_FEE, LineKind.BASE_REFUND)),
    (Text("Performance fee"), lambda case: case.fee(LineKind.PERFORMANCE_FEE)),
    (Text("Termination fee"), lambda case: case.fee(LineKind.TERMINATION_FEE)),
    (Text("VAT"), lambda case: case.vat),
    (Text("All fees together"), lambda case: case.total),
    (Text("Profit or loss after fees"), lambda case: case.profit - case.total),
)


def stored_explanation(office: Office, contract_id: str, language: Language) -> tuple[str, bytes]:
    """Its file name and bytes. Refuses another manager's contract as unknown."""
    with office.read() as reader:
        contract = reader.contract(*reader.select([contract_id]))
        data = _data(reader, contract, language)
    return _printed(office, contract, data)


def typed_explanation(
    office: Office, fields: Mapping[str, str], language: Language
) -> tuple[str, bytes]:
    """For a new contract's fields, which are checked as a save would. Nothing is stored."""
    with trial_book(office, "contracts", fields) as (reader, contract):
        data = _data(reader, contract, language)
    return _printed(office, contract, data)


def case_table(cases: Sequence[Scenario]) -> list[Sequence[Value]]:
    """Headers, the two assumptions and then the figures, with a column for each case."""
    rows: list[Sequence[Value]] = [
        (Text("In won"), *(case.title for case in cases)),
        (Text("Return assumed"), *map(_growth, cases)),
        (Text("End date"), *(case.end_date for case in cases)),
    ]
    for label, figure in FIGURES:
        rows.append((label, *map(figure, cases)))
    return rows


def _printed(office: Office, contract: Contract, data: dict[str, Any]) -> tuple[str, bytes]:
    from statements.pdf import render_pdf  # Typst is slow to load.

    name = f"explanation_{safe_name(contract.contract_id)}_{data['code']}.pdf"
    return name, render_pdf("explanation", data, office.clock(), current_images(office)).content


def _data(reader: BookReader, contract: Contract, language: Language) -> dict[str, Any]:
    say, firm, code = language.say, reader.firm, terms_code(contract.terms)
    amount, unknown = _opening_amount(reader, contract)
    terms, assumed = simplified(contract.terms)
    cases = scenarios(
        contract._replace(initial_amount=amount, terms=terms, renews="", household="")
    )
    headers, growth, end, *figures = case_table(cases)

    def pairs(*given: tuple[Text, Value]) -> list[list[str]]:
        return [[say(label), say(value)] for label, value in given if value]

    def each(values: Iterable[Value]) -> list[str]:
        return [say(value) for value in values]

    return {
        "language": language.value,
        "title": say(Text("Fee explanation")),
        "code": code,
        "code_label": say(Text("Terms code")),
        "firm_name": firm.name,
        "client": contract.client_name,
        "contract": pairs(
            (Text("Contract"), contract.contract_id),
            (Text("Term of the contract"), f"{contract.start_date} ~ {contract.maturity_date}"),
            (Text("Contract amount"), unknown or in_won(amount)),
            (Text("Service"), contract.terms.service),
            (Text("Client type"), contract.terms.client_type),
        ),
        "firm": pairs(
            (Text("Representative"), firm.representative),
            (Text("Address"), firm.address),
            (Text("Phone"), firm.phone),
            (Text("Account manager"), contract.manager),
        ),
        "lead": say(
            Text("Please read this before you sign. Your contract's fees may not differ from it.")
        ),
        "cases_title": say(Text("What you would pay on {amount} won", amount=amount)),
        "case_headers": each(headers),
        "case_facts": [each(growth), each(end)],
        "case_rows": [each(row) for row in figures],
        "case_notes": each((*_left_out(contract), *assumed)),
        "items_title": say(Text("How the fees work")),
        "items": [[say(heading), each(said)] for heading, said in fee_items(contract)],
        "signing_title": say(Text("Your confirmation")),
        "confirmation": say(
            Text(
                "I received this document before signing the contract. The fees were explained "
                "to me, and I understand them."
            )
        ),
        "signing": [
            [say(Text("Received on")), "", ""],
            [say(Text("Client")), contract.client_name, say(Text("(signature or seal)"))],
            [say(Text("Explained by")), "", say(Text("(signature or seal)"))],
        ],
        "keeping": say(Text("Keep one copy. The firm keeps the signed one.")),
    }


def _growth(case: Scenario) -> str:
    return "+" * (case.growth > 0) + percent(case.growth)


def _opening_amount(reader: BookReader, contract: Contract) -> tuple[Won, Text | None]:
    """A renewal that cannot be opened yet is shown on the last amount that was stated."""
    own = contract.contract_id
    if contract.initial_amount is None and own in reader.contracts:
        try:
            return reader.book([own]).case(own).opening_amount, None
        except Blocked:
            return reader.stated_amount(contract), Text("The old term's closing value")
    return contract.initial_amount or 0, None


def _left_out(contract: Contract) -> list[Text]:
    notes = [
        Text(
            "These are examples, not forecasts. The return is for the whole time invested, and "
            "no money is added or taken out."
        )
    ]
    if contract.household and contract.terms.base_tiers:
        notes.append(Text("Your household's other contracts are left out of these figures."))
    if contract.renews and contract.terms.loss_carry_forward:
        notes.append(Text("Losses carried from earlier terms are left out of these figures."))
    return notes
