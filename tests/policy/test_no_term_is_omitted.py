"""Each optional term is switched on in turn, and every document, form and workbook must say so."""

import io
from dataclasses import replace
from datetime import date

import openpyxl
import pytest

from billing.core.text import show
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.explanation import fee_items
from billing.fees.terms.policy import TERM_NAMES, Policy, Schedule
from billing.language import Language
from billing.readers.layouts.book import CONTRACTS
from billing.services.letters.report import agreed_terms
from billing.services.policy.advertisement import fee_notice
from billing.services.policy.fee_table import fee_table
from billing.services.policy.text import compose
from billing.services.proof.workbook import proof_workbook
from billing.web.entry.forms import NEW_CONTRACT, RENEWAL
from tests.support.contracts import traded
from tests.support.policy import wording

EFFECTIVE, ENGLISH = date(2020, 1, 1), Language.ENGLISH
# A new optional term needs a line here, with a value that changes this story's bill if it can.
ON = {
    "base_tiers": {0: "2%", 50_000_000: "1%"},
    "minimum_fee": 3_650_000,
    "hurdle_index": "KOSPI",
    "performance_cap_rate": "0%",
    "loss_carry_forward": 2,
    "settle_on_decrease": True,
    "termination_schedule": {0: "50%", 6: "10%"},
    "rulebook": "2019",
    "plan": "Saver",
    "proration": "cycle",
    "termination_basis": "refund",
    "minimum_return": "30%",
    "index_basis": "flows",
    "excluded_assets": "000001",
    "due_rule": "after sunday 2",
    "auto_renew": True,
}
NEEDS = {
    "proration": {"base_cycle": "half_year"},
    "index_basis": {"hurdle_index": "KOSPI"},
    "excluded_assets": {"base_basis": "net_assets", "base_cycle": "half_year"},
}


def story(**agreed):
    agreed |= next((NEEDS[name] for name in agreed if name in NEEDS), {})
    base_rate = "0%" if "base_tiers" in agreed else "1%"
    return (
        traded("2025-01-02", 100_000_000, base_rate=base_rate, **agreed)
        .bought("2025-01-02", "000001", 500, 100_000)
        .decreased("2025-07-01", 10_000_000)
        .terminated("2025-10-29")
        .close("2025-06-30", "000001", 119_000)
        .close("2025-07-01", "000001", 120_000)
        .close("2025-10-29", "000001", 140_000)
        .close("2025-01-02", "KOSPI", 2500)
        .close("2025-07-01", "KOSPI", 2500)
        .close("2025-10-29", "KOSPI", 2550)
    )


def policy(told):
    terms = {name: getattr(told.contract.terms, name) for name in TERM_NAMES}
    plan = terms.pop("plan")
    return Policy(EFFECTIVE, terms, (Schedule(plan, {}),) if plan else ())


def proof(told):
    content = proof_workbook(told.book, told.case, date(2030, 1, 1), ENGLISH)
    return openpyxl.load_workbook(io.BytesIO(content), data_only=True)


def articles(told):
    sections = compose(policy(told), [], ENGLISH)
    return wording([section | {"tables": []} for section in sections])


DOCUMENTS = {
    "articles": articles,
    "fee table": lambda told: fee_table(policy(told).offers),
    "advertisement": lambda told: fee_notice(policy(told), EFFECTIVE, ENGLISH),
    "explanation": lambda told: fee_items(told.contract),
    "quarterly report": lambda told: [
        agreed_terms(told.contract.terms, as_criteria=each) for each in (True, False)
    ],
    "proof workbook": lambda told: [row[0] for row in proof(told)["Inputs"].values],
}


def test_every_term_is_defined_and_every_optional_one_is_tried_here():
    assert TERMS.keys() == set(TERM_NAMES)
    assert ON.keys() == {name for name, term in TERMS.items() if term.topic}


@pytest.mark.parametrize("name", ON)
def test_every_document_changes_with_the_term(name):
    on = story(**{name: ON[name]})
    usual = {name: getattr(story().contract.terms, name)}
    off = replace(on, contract=on.contract._replace(terms=replace(on.contract.terms, **usual)))
    assert [title for title, write in DOCUMENTS.items() if write(on) == write(off)] == []


@pytest.mark.parametrize("name", ON)
def test_the_proof_workbook_reaches_the_bill_with_its_own_formulas(name):
    book = proof(story(**{name: ON[name]}))
    ((sheet, cell),) = book.defined_names["all_checks"].destinations
    assert book[sheet][cell].value == "Matches"


@pytest.mark.parametrize("name", ON)
def test_a_term_is_typed_as_it_is_read(name):
    value = getattr(story(**{name: ON[name]}).contract.terms, name)
    assert CONTRACTS.column(name).parse(TERMS[name].kind.typed(value)) == value


def test_the_forms_and_the_book_ask_for_every_term():
    for names in (NEW_CONTRACT.names, RENEWAL.names, [each.name for each in CONTRACTS.columns]):
        assert set(TERM_NAMES) <= set(names)


def test_a_cap_of_zero_is_among_the_criteria_of_the_report():
    terms = story(performance_cap_rate="0%").contract.terms
    shown = {show(label, {}): value for label, value in agreed_terms(terms, as_criteria=True)}
    assert shown == {"Hurdle rate": "5%", "Performance rate": "20%", "Cap rate": "0%"}
