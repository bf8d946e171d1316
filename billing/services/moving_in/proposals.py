"""Proposes an answer to each question from the firm's own sheets, and says why."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.firm import Firm
from billing.core.period import DAY
from billing.core.text import Text
from billing.fees.terms.catalogue import term_value
from billing.fees.terms.model import DayCount
from billing.fees.terms.policy import BUILT_IN, TERM_NAMES, Policy
from billing.readers.layouts.book import CONTRACTS, TRADES, VALUATIONS, ContractRow
from billing.readers.parsing.values import BadValue, parse_text
from billing.readers.reading import Reading, Rows
from billing.services.facts.sheets.registers import ends_before_its_anniversary
from billing.services.moving_in.answers import FIRM, RATES, typed_from
from billing.valuation.account import Source

_A_FIRM = re.compile(r"[^\s()\[\]_]{2,}(?:투자자문|자산운용|투자일임|인베스트먼트)")
_REMARKS = re.compile("비고|메모|특이|사유|note|memo|remark", re.IGNORECASE)


class Proposal(NamedTuple):
    """Suggested answers. `values` fill the form, and `reasons` say where some of them came from."""

    values: dict[str, str]
    reasons: dict[str, Text]


def propose(reading: Reading, earlier: Policy | None, firm: Firm, today: date) -> Proposal:
    """The sheets come first, then what a policy that was set beforehand says."""
    sheets = [rows for rows in reading.tables if rows.layout is CONTRACTS]
    contracts: list[ContractRow] = [row for rows in sheets for _, row in rows.numbered()]
    terms, reasons = {"termination_rate": Fraction(0)}, dict[str, Text]()
    reasons["termination_rate"] = Text("The sheet shows no such fee.")
    reasons["base_timing"] = Text("The sheet does not say. Most firms bill in advance.")
    found: list[tuple[str, Any, Text]] = [_source(reading), _day_count(contracts)]
    set_before = Text("Your fee policy says so.")
    found += [
        (name, value, set_before) for name, value in (earlier.terms if earlier else {}).items()
    ]
    for name, value, reason in (*found, *_usual_terms(contracts)):
        terms[name], reasons[name] = value, reason
    for name, value in (earlier.terms if earlier else {}).items():
        if value != terms[name]:
            reasons[name] = Text(
                "{reason} It replaces {value} in your fee policy.",
                reason=reasons[name],
                value=term_value(name, value),
            )
    for name in set(RATES) - terms.keys():
        reasons[name] = Text("The sheet does not say. Give 0% if there is none.")
    starts = [row.start_date for row in contracts] + [(earlier or BUILT_IN).effective or today]
    values = typed_from(Policy(min(starts), terms))
    values["base_rate"] *= "base_rate" in terms or bool(terms.get("base_tiers"))
    moved, reasons["billed_through"] = _billed_through(reading, today)
    values |= {column.name: getattr(firm, column.name) for column in FIRM}
    values |= {"billed_through": str(moved), "name": firm.name or _firm_name(sheets)}
    if special := [text for rows in sheets for _, text in reasons_in_remarks(rows, terms)]:
        values["remarks_are_reasons"] = "yes"
        reasons["remarks_are_reasons"] = Text(
            "Contracts that differ from the standard and have a remark: "
            "{count}, such as “{remark}”.",
            count=len(special),
            remark=special[0],
        )
    return Proposal(values, reasons)


def reasons_in_remarks(rows: Rows, standard: Any) -> Iterator[tuple[int, str]]:
    """For each contract on terms of its own that gives no reason: its place and its remark."""
    for place, (number, row) in enumerate(zip(rows.numbers, rows.records, strict=True)):
        remarks = [text for title, text in rows.remarks.get(number, ()) if _REMARKS.search(title)]
        differs = any(standard.get(name, value) != value for name, value in row.agreed.items())
        if remarks and differs and not row.terms_reason:
            try:
                yield place, parse_text("; ".join(remarks))
            except BadValue:
                continue  # It cannot be kept, so the contract is listed as lacking a reason.


def _usual_terms(contracts: Sequence[ContractRow]) -> Iterator[tuple[str, Any, Text]]:
    """A term that most rows leave blank is no standard, or it would spread to all of them."""
    for name in TERM_NAMES:
        stated = Counter(row.agreed[name] for row in contracts if name in row.agreed)
        if not stated or 2 * stated.total() < len(contracts):
            continue
        ((usual, count),) = stated.most_common(1)
        reason = Text(
            "{count} of the {total} contracts have this.", count=count, total=len(contracts)
        )
        if blank := len(contracts) - stated.total():
            reason = Text(
                "{reason} The {blank} that leave it blank will take it.", reason=reason, blank=blank
            )
        yield name, usual, reason


def _source(reading: Reading) -> tuple[str, Source, Text]:
    tables = {seen.table for seen in reading.sheets}
    if TRADES.name in tables:
        return "valuation_source", Source.HOLDINGS, Text("The files hold trades.")
    reason = Text("The files hold no trades.")
    if VALUATIONS.name in tables:
        reason = Text("The files hold values, and no trades.")
    return "valuation_source", Source.REPORTED, reason


def _day_count(contracts: Sequence[ContractRow]) -> tuple[str, DayCount, Text]:
    short = sum(map(ends_before_its_anniversary, contracts))
    if 2 * short > len(contracts):
        return (
            "day_count",
            DayCount.BOTH_ENDS,
            Text(
                "{count} terms end the day before their anniversary. Counting "
                "both ends makes that a whole year.",
                count=short,
            ),
        )
    reason = Text("Most terms end on their anniversary, so a year leaves the end date out.")
    return "day_count", DayCount.ONE_END, reason


def _billed_through(reading: Reading, today: date) -> tuple[date, Text]:
    if dated := [rows.as_of for rows in reading.tables if rows.as_of and rows.as_of <= today]:
        return max(dated), Text("This is the date that the sheet's figures are of.")
    values = (
        row for rows in reading.tables if rows.layout is VALUATIONS for _, row in rows.numbered()
    )
    if valued := [row.date for row in values if row.date <= today]:
        return max(valued), Text("This is the date of the latest values.")
    return today.replace(day=1) - DAY, Text(
        "The sheet does not say. This is the end of last month."
    )


def _firm_name(sheets: Sequence[Rows]) -> str:
    names = (_A_FIRM.search(text) for rows in sheets for text in rows.headings)
    return next((name[0] for name in names if name), "")
