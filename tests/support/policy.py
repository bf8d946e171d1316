"""Policy versions for tests, and their text as plain words."""

import json

from billing.language import Language
from billing.services.policy.versions import text_of
from tests.support.office import day, set_policy

FIRM = '[firm]\nname = "예시투자일임"\naddress = "가상구 예시로 1"\n'
STANDARD = {"hurdle_rate": "5%", "performance_rate": "20%", "base_rate": "1%"}


def policy_file(effective="2020-01-01", *, schedules=(), clauses=(), **terms):
    """1% in advance, and 20% over a 5% hurdle. A term of None is left out."""
    tables = [
        ("[terms]", STANDARD | terms),
        *(("[[schedules]]", each) for each in schedules),
        *(("[[clauses]]", each) for each in clauses),
    ]
    lines = [f"effective = {effective}", FIRM]
    for header, table in tables:
        lines.append(header)
        lines += [f"{key} = {json.dumps(v)}" for key, v in table.items() if v is not None]
    return "\n".join(lines)


def adopt(office, *args, **terms):
    return set_policy(office, policy_file(*args, **terms))


def wording(sections, *, examples=False):
    """A line for each heading, paragraph and table row."""
    lines = []
    for section in sections:
        if (section["key"] == "examples") == examples:
            lines += [section["heading"], *(text for _, text in section["paragraphs"])]
            lines += [" | ".join(row) for table in section["tables"] for row in table["rows"]]
    return "\n".join(lines)


def approved(office, effective="2020-01-01", language=Language.KOREAN, **which):
    return wording(text_of(office, day(effective), language), **which)
