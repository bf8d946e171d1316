"""Reads a policy: `effective`, `[firm]`, `[terms]`, and any `[[schedules]]` and `[[clauses]]`."""

import io
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.money import Rate
from billing.core.text import Text
from billing.fees.terms.policy import Clause, Policy, Schedule
from billing.fees.terms.policy_checks import objections_to
from billing.readers.formats.delimited import encoding_of
from billing.readers.formats.limits import BadFile
from billing.readers.layouts.columns import Column
from billing.readers.layouts.terms import TERM_COLUMNS
from billing.readers.parsing import values as v

LONGEST_DUE_DAYS = 365
LARGEST_FILE = 2**20
LONGEST_CLAUSE, MOST_PARAGRAPHS = 2000, 20
MOST = {"schedules": 30, "clauses": 15}


def _due_days(text: str) -> int:
    if (days := v.parse_count(text)) > LONGEST_DUE_DAYS:
        raise v.BadValue(Text("Give {most} days at most.", most=LONGEST_DUE_DAYS))
    return days


FIRM_COLUMNS = (
    Column("name", Text("Firm name"), "", v.parse_text),
    Column("representative", Text("Representative"), "", v.parse_text, ""),
    Column("registration_number", Text("Business registration number"), "", v.parse_text, ""),
    Column("address", Text("Address"), "", v.parse_text, ""),
    Column("phone", Text("Phone"), "", v.parse_text, ""),
    Column("bank", Text("Bank"), "", v.parse_text, ""),
    Column("bank_account", Text("Payee account"), "", v.parse_text, ""),
    Column("account_holder", Text("Account holder"), "", v.parse_text, ""),
    Column("due_days", Text("Days to pay"), "", _due_days, Firm().due_days),
)
EFFECTIVE = Column("effective", Text("Effective date"), "", v.parse_date)


def _signed_rate(text: str) -> Rate:
    """A hurdle below zero is read, so that its refusal can name the law."""
    return -v.parse_rate(text[1:]) if text[0] in "-−" else v.parse_rate(text)


def _prose(text: str) -> str:
    """A line is a paragraph."""
    lines = [line.split() for line in text.splitlines() if line.strip()]
    if len(text) > LONGEST_CLAUSE or len(lines) > MOST_PARAGRAPHS:
        expected = Text(
            "Give {most} characters and {lines} paragraphs at most.",
            most=LONGEST_CLAUSE,
            lines=MOST_PARAGRAPHS,
        )
        raise v.BadValue(expected)
    return "\n".join(" ".join(map(v.parse_text, words)) for words in lines)


_TERMS = [c._replace(parse=_signed_rate) if c.name == "hurdle_rate" else c for c in TERM_COLUMNS]
_SCHEDULE = (Column("name", Text("Name of the schedule"), "", v.parse_text), *_TERMS)
CLAUSE_COLUMNS = (
    Column("title", Text("Clause title"), "", v.parse_text),
    Column("text", Text("Clause text"), "", _prose),
    Column("title_en", Text("Title in English"), "", v.parse_text, ""),
    Column("text_en", Text("Text in English"), "", _prose, ""),
)


def read_policy(name: str, content: bytes) -> tuple[Policy | None, dict[str, Any]]:
    """The version, and whichever of the firm's details are given. `[firm]` may come alone."""
    if len(content) > LARGEST_FILE:
        raise Refused(Problem(Text("A policy file holds 1 MB at most."), name))
    try:
        document = tomllib.loads(content.decode(encoding_of(io.BytesIO(content))))
    except BadFile:
        reason = Text("This is not text in UTF-8, UTF-16 or CP949. Save it from Notepad as UTF-8.")
        raise Refused(Problem(reason, name)) from None
    except (ValueError, RecursionError) as error:
        reason = Text("This is not valid TOML. Check the quotation marks and brackets.")
        raise Refused(Problem(reason, name, found=str(error))) from None
    details = document.pop("firm", {})
    if not (isinstance(details, dict) and isinstance(document.get("terms", {}), dict)):
        raise Refused(Problem(Text("Write firm and terms as tables: [firm] and [terms]."), name))

    problems: list[Problem] = []
    firm = read_fields(details, FIRM_COLUMNS, name, problems) if details else {}
    policy = read_version(document, name, problems) if document or not details else None
    if problems:
        raise Refused(*problems)
    return policy, firm


def read_version(document: Mapping[str, Any], source: str, problems: list[Problem]) -> Policy:
    """A problem in a schedule or clause is placed like `schedules.2.base_rate`."""
    top = {key: value for key, value in document.items() if key not in ("terms", *MOST)}
    schedules = _read_each(document, "schedules", _SCHEDULE, source, problems)
    clauses = _read_each(document, "clauses", CLAUSE_COLUMNS, source, problems)
    policy = Policy(
        read_fields(top, [EFFECTIVE], source, problems).get("effective"),
        read_fields(document.get("terms", {}), _TERMS, source, problems),
        tuple(Schedule(each.pop("name", ""), each) for each in schedules),
        tuple(Clause(**{"title": "", "text": ""} | each) for each in clauses),
    )
    unread = {problem.column for problem in problems}
    problems += [
        Problem(reason, source, None, column)
        for column, reason in objections_to(policy)
        if column not in unread
    ]
    return policy


def _read_each(
    document: Mapping[str, Any],
    key: str,
    columns: Sequence[Column],
    source: str,
    problems: list[Problem],
) -> Iterator[dict[str, Any]]:
    tables = document.get(key, [])
    shaped = isinstance(tables, list) and all(isinstance(table, dict) for table in tables)
    if not shaped or len(tables) > MOST[key]:
        expected = Text("Give up to {most} tables, each under [[{key}]].", most=MOST[key], key=key)
        problems.append(Problem(expected, source, None, key))
        return
    for number, table in enumerate(tables, 1):
        own: list[Problem] = []
        yield read_fields(table, columns, source, own)
        problems += [each._replace(column=f"{key}.{number}.{each.column}") for each in own]


def read_fields(
    given: Mapping[str, object], columns: Sequence[Column], source: str, problems: list[Problem]
) -> dict[str, Any]:
    """Parse named values. Blank ones are left out, and what is wrong goes to `problems`."""
    known, parsed = {column.name: column for column in columns}, {}
    texts = {name: "" if value is None else str(value).strip() for name, value in given.items()}
    for name, text in texts.items():
        if name not in known:
            expected = Text("Give one of: {choices}.", choices=", ".join(known))
            problems.append(Problem(expected, source, None, name))
        elif text:
            try:
                parsed[name] = known[name].parse(text)
            except v.BadValue as bad:
                problems.append(Problem(bad.expected, source, None, name, text))
    missing = [column.name for column in columns if column.required and not texts.get(column.name)]
    problems += [Problem(Text("This value is required."), source, None, name) for name in missing]
    return parsed
