"""The book as a workbook that `import` reads: empty to fill in, or holding every standing fact."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from itertools import groupby
from typing import Any

from billing.core.client import SECRETS
from billing.core.lines import invoice_label
from billing.core.money import percent, written
from billing.fees.contract import Contract
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.kinds import Kind
from billing.fees.terms.policy import TERM_NAMES
from billing.language import Language
from billing.readers.layouts.book import CONTRACTS, LAYOUTS
from billing.readers.layouts.columns import Column, Layout
from billing.readers.layouts.funds import FUND_LAYOUTS
from billing.readers.parsing import values
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.base.clients import Directory
from billing.services.base.disclosures import Disclosure, record_disclosure
from billing.services.base.office import Office
from billing.store import facts, kinds
from billing.store.fact_table import FactTable
from billing.store.vault import Vault
from billing.valuation.account import Flow
from statements.book_workbook import MOST_ROWS, Heading, Tab, as_workbook
from statements.spreadsheets import Cell

_CODES = (name for name, term in TERMS.items() if term.kind is Kind.CODE)
_KEPT_AS_TEXT = (
    "contract_id",
    "renews",
    "code",
    "new_code",
    "ratio",
    "ref",
    "client_id",
    "business_number",
    "branch_number",
    *_CODES,
    *SECRETS,
)


def empty_workbook(language: Language) -> bytes:
    return as_workbook(_tab(layout, [], language) for layout in _layouts(funds=False))


def full_export(office: Office, language: Language) -> bytes:
    """Every term is written out, so it reads back with no policy.

    Account numbers are in the clear, which the history notes. PDF passwords are left out.
    """
    with office.read(whole_firm=True) as reader:
        workbook = as_workbook(
            _tab(layout, rows, language, part)
            for layout in _layouts(funds=bool(reader.funds))
            for part, rows in enumerate(_sheets(reader, layout, office.vault), 1)
        )
    record_disclosure(office, Disclosure.WORKBOOK)
    return workbook


def _layouts(*, funds: bool) -> list[Layout]:
    return [layout for layout in LAYOUTS.values() if funds or layout not in FUND_LAYOUTS]


def _sheets(reader: BookReader, layout: Layout, vault: Vault) -> Iterator[Iterable[list[Cell]]]:
    """A contract's rows stay on one sheet, since equal rows are counted a sheet at a time."""
    written = 0

    def sheet_of(lot: list[Any]) -> int:
        nonlocal written
        written += len(lot)
        return written // (MOST_ROWS * 9 // 10)

    for _, lots in groupby(_lots(reader, kinds.KINDS[layout.name]), key=sheet_of):
        yield (
            [_cell(record, c.name, vault) for c in _columns(layout)]
            for lot in lots
            for record in lot
        )


def _lots(reader: BookReader, kind: FactTable[Any]) -> Iterator[list[Any]]:
    if kind.subject != "contract_id":
        yield from facts.chunks(facts.current(reader.connection, kind))
        return
    directory = Directory(reader)
    for some in facts.chunks(sorted({*reader.contracts, *reader.fund_accounts}), BATCH_SIZE):
        records = facts.current(reader.connection, kind, some)
        if kind is kinds.FLOWS:
            records = list(_after_opening_deposits(reader, records))
        elif kind in kinds.ONE_FOR_A_CLIENT:
            records = _as_in_force(directory, kind, [record.contract_id for record in records])
        yield from (list(its) for _, its in groupby(records, key=lambda record: record.contract_id))


def _as_in_force(directory: Directory, kind: FactTable[Any], ids: list[str]) -> list[Any]:
    """A client's latest row counts, and a workbook does not keep the order of entry."""
    found = directory.details(ids) if kind is kinds.CLIENTS else directory.records(kind, ids)
    return [found[each]._replace(contract_id=each) for each in ids]


def _after_opening_deposits(reader: BookReader, flows: Iterable[Flow]) -> Iterator[Flow]:
    """An import takes the first such row for the opening deposit, so a real one comes second."""
    opened = set()
    for flow in flows:
        own = flow.contract_id
        if not flow.ref and own not in opened and reader.contracts[own].opens_with(flow):
            opened.add(own)
            yield flow
        yield flow


def _tab(layout: Layout, rows: Iterable[list[Cell]], language: Language, part: int = 1) -> Tab:
    korean = language is Language.KOREAN
    title = language.say(layout.label) if korean else layout.name
    headings = [
        Heading(
            column.synonyms.split()[0] if korean else column.name,
            column.required,
            _hint(column, language),
            column.name in _KEPT_AS_TEXT,
        )
        for column in _columns(layout)
    ]
    return Tab(title if part == 1 else f"{title} {part}", headings, rows)


def _columns(layout: Layout) -> list[Column]:
    stored = {*kinds.KINDS[layout.name].fields, *(TERM_NAMES if layout is CONTRACTS else ())}
    return [column for column in layout.columns if column.name in stored]


def _hint(column: Column, language: Language) -> str:
    """What the column's parser would say to nonsense is what the column takes."""
    try:
        column.parse("?")
    except values.BadValue as bad:
        return language.say(bad.expected)
    return ""


def _cell(record: Any, name: str, vault: Vault) -> Cell:
    if isinstance(record, Contract) and name in TERM_NAMES:
        return _term(name, getattr(record.terms, name))
    if name in ("transfer_agent_tiers", "deferred_charges"):
        return _term(name, getattr(record, name))
    if name == "pdf_password":
        return None  # Read back, a blank keeps the stored one.
    value = getattr(record, name)
    return vault.open(value) if name in SECRETS else _plain(name, value)


def _term(name: str, value: Any) -> Cell:
    if value is None or value == ():
        return "none"
    if isinstance(value, tuple):
        return "; ".join(f"{floor}: {percent(rate)}" for floor, rate in value)
    typed = TERMS[name].kind.typed(value)
    return value if type(value) is int and typed[0].isdigit() else typed


def _plain(name: str, value: Any) -> Cell:
    """Decimals go as text, since a spreadsheet's number would be a float."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Fraction):
        return percent(value) if name.endswith("_rate") else written(value)
    if isinstance(value, tuple):
        return " ".join(map(invoice_label, value))
    return value if value is None or isinstance(value, int | date) else str(value)
