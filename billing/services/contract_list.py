"""Searches, filters and sorts the contracts, and sets them out for a spreadsheet."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from billing.core.errors import Refused
from billing.core.money import fixed, percent
from billing.core.text import Text
from billing.services.office import Office
from billing.services.overview import Concern, Listed, Overview, Stage
from billing.services.report import Report
from billing.store.vault import masked

LONGEST_SEARCH = 100
# Hangul syllables are laid out by initial consonant, 588 to each.
_INITIALS, _EACH = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ", 588
_SYLLABLES = {
    initial: f"[{initial}{chr(ord('가') + n * _EACH)}-{chr(ord('가') + (n + 1) * _EACH - 1)}]"
    for n, initial in enumerate(_INITIALS)
}


def _return(row: Listed) -> int | None:
    """In billionths, since fractions are slow to compare."""
    rate = row.summary.standard_return
    return None if rate is None else rate.numerator * 10**9 // rate.denominator


SORTS: dict[str, Callable[[Listed], Any]] = {
    "id": lambda row: row.contract.contract_id,
    "client": lambda row: row.contract.client_name,
    "manager": lambda row: row.contract.manager,
    "end": lambda row: row.end_date,
    "amount": lambda row: row.summary.amount,
    "value": lambda row: row.summary.value,
    "return": _return,
    "balance": lambda row: row.balance,
}


class Search(NamedTuple):
    """`sort` is a key of SORTS, after a minus sign for the largest first."""

    words: str = ""
    stage: Stage | None = None
    concern: Concern | None = None
    manager: str = ""
    sort: str = "client"


def find(book: Overview, search: Search) -> list[Listed]:
    if len(search.words) > LONGEST_SEARCH:
        raise Refused(Text("Search with {most} characters at most.", most=LONGEST_SEARCH))
    rows = book.concerning(search.concern) if search.concern else book.rows
    if search.stage:
        rows = [row for row in rows if row.stage is search.stage]
    if search.manager:
        rows = [row for row in rows if row.contract.manager == search.manager]
    for word in unicodedata.normalize("NFC", search.words).split():
        matches = _pattern(word).search
        rows = [row for row in rows if matches(_searched_text(row))]
    key = SORTS[search.sort.removeprefix("-")]
    known = [row for row in rows if key(row) is not None]
    known.sort(key=key, reverse=search.sort.startswith("-"))
    return known + [row for row in rows if key(row) is None]


def _pattern(word: str) -> re.Pattern[str]:
    """ㄱㅅ finds 가상, and so does 가ㅅ. Spaces in a name do not matter."""
    letters = (_SYLLABLES.get(letter) or re.escape(letter) for letter in word)
    return re.compile(" ?".join(letters), re.IGNORECASE)


def _searched_text(row: Listed) -> str:
    contract = row.contract
    return f"{contract.client_name}\n{contract.contract_id}\n{contract.household}"


def list_report(office: Office, rows: Sequence[Listed]) -> Report:
    """A file outlives the notice that its figures were stale, so those are refused."""
    if any(row.stale for row in rows):
        raise Refused(Text("The figures are being worked out again. Export in a moment."))
    vault = office.vault
    report = Report(
        Text("Clients and contracts"),
        {
            "contract_id": Text("Contract"),
            "client_name": Text("Client"),
            "manager": Text("Account manager"),
            "custodian": Text("Custodian"),
            "account_number": Text("Account number"),
            "stage": Text("Status"),
            "start_date": Text("Start date"),
            "end_date": Text("End date"),
            "hurdle_rate": Text("Hurdle rate"),
            "performance_rate": Text("Performance rate"),
            "base_rate": Text("Base rate"),
            "amount": Text("Contract amount (won)"),
            "value": Text("Valuation (won)"),
            "valued_on": Text("Valuation date"),
            "return": Text("Return"),
            "balance": Text("Outstanding (won)"),
        },
    )
    for row in rows:
        contract, terms, summary = row.contract, row.contract.terms, row.summary
        rate = summary.standard_return
        report.rows.append(
            (
                *(contract.contract_id, contract.client_name, contract.manager),
                *(contract.custodian, masked(vault.open(contract.account_number))),
                *(row.stage, contract.start_date, row.end_date),
                *(percent(terms.hurdle_rate), percent(terms.performance_rate)),
                Text("Base rate tiers") if terms.base_tiers else percent(terms.base_rate),
                *(summary.amount, summary.value, summary.valued_on),
                *(None if rate is None else f"{fixed(rate * 100)}%", row.balance),
            )
        )
    return report
