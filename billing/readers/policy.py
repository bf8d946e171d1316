"""Reads a policy file: `effective`, a `[firm]` table and a `[terms]` table."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.text import Text
from billing.fees.policy import Policy
from billing.readers import values as v
from billing.readers.columns import Column
from billing.readers.terms import TERM_COLUMNS

LONGEST_DUE_DAYS = 365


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


def read_policy(name: str, content: bytes) -> tuple[Policy, dict[str, Any]]:
    """The policy version, and whichever of the firm's details the file gives."""
    try:
        document = tomllib.loads(content.decode("utf-8-sig"))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise Refused(Problem(Text("Give a TOML file in UTF-8."), name, found=str(error))) from None
    tables = [document.pop(key, {}) for key in ("firm", "terms")]
    if not all(isinstance(table, dict) for table in tables):
        raise Refused(Problem(Text("Write firm and terms as tables: [firm] and [terms]."), name))

    problems: list[Problem] = []
    top = read_fields(document, [EFFECTIVE], name, problems)
    firm = read_fields(tables[0], FIRM_COLUMNS, name, problems) if tables[0] else {}
    terms = read_fields(tables[1], TERM_COLUMNS, name, problems)
    if problems:
        raise Refused(*problems)
    return Policy(top["effective"], terms), firm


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
