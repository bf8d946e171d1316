"""The demo's signed fee explanations. Made-up clients sign nothing, so the copies are blank."""

from pathlib import Path

from billing.demo.book import EXAMPLE
from billing.language import Language
from billing.services.base.office import Office
from billing.services.contracts.explanation_pdf import stored_explanation
from billing.services.contracts.explanations import record_hand_over, terms_code, unexplained
from billing.services.contracts.signed_copies import HandOver

_STILL_TO_COLLECT = ("D25", "D28")


def keep_signed_copies(office: Office) -> None:
    for contract in unexplained(office):
        if (own := contract.contract_id) not in _STILL_TO_COLLECT:
            _, copy = stored_explanation(office, own, Language.KOREAN)
            hand_over = HandOver(str(contract.start_date), contract.manager, copy)
            record_hand_over(office, own, hand_over, terms_code(contract.terms))


def write_explanation(office: Office, language: Language) -> Path:
    name, content = stored_explanation(office, EXAMPLE, language)
    (office.home / name).write_bytes(content)
    return office.home / name
