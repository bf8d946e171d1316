"""The firm's details and its three standard rates, as a form reads and writes them."""

import hashlib
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.fees.policy import Policy, in_force
from billing.readers.columns import REQUIRED
from billing.readers.policy import EFFECTIVE, FIRM_COLUMNS, read_fields
from billing.readers.terms import TERM_COLUMNS
from billing.readers.values import FIRST_YEAR
from billing.services.office import Office
from billing.services.policies import append_firm, append_policy
from billing.services.register import Register
from billing.services.stored_rows import typed_terms
from billing.services.users import EditConflict

_SOURCE = "settings"
_RATES = {"hurdle_rate": REQUIRED, "performance_rate": REQUIRED, "base_rate": None}
RATE_COLUMNS = tuple(c._replace(blank=_RATES[c.name]) for c in TERM_COLUMNS if c.name in _RATES)


class Standing(NamedTuple):
    """`policies` are newest first."""

    firm: Firm
    policies: list[Policy]


def standing(office: Office) -> Standing:
    with office.database.read() as connection:
        return _standing(Register(connection))


def mark(shown: object) -> str:
    """A form carries this, so that saving can tell whether what it showed still stands."""
    return hashlib.sha256(ascii(shown).encode()).hexdigest()[:16]


def save_firm(office: Office, typed: Mapping[str, str], seen: str) -> None:
    problems: list[Problem] = []
    given = {column.name: typed.get(column.name) for column in FIRM_COLUMNS}
    firm = Firm(**read_fields(given, FIRM_COLUMNS, _SOURCE, problems))
    if problems:
        raise Refused(*problems)
    with office.change() as entry:
        before = Register(entry.connection).firm
        if firm == before:
            return
        if seen != mark(before):
            raise EditConflict
        append_firm(entry, firm, _SOURCE)
        entry.commit("policy", {"sources": [_SOURCE]})


def rates_as_typed(policy: Policy) -> dict[str, str]:
    """Tiers leave the base rate blank."""
    rates = {name: policy.terms[name] for name in _RATES if name in policy.terms}
    if policy.terms.get("base_tiers"):
        rates.pop("base_rate", None)
    return typed_terms(rates)


def next_rates(policies: list[Policy], today: date) -> dict[str, str]:
    """The first version covers every contract, even an old one that is entered later."""
    if not policies:
        return {"effective": str(date(FIRST_YEAR, 1, 1))}
    return {"effective": str(today), **rates_as_typed(policies[0])}


def save_rates(office: Office, typed: Mapping[str, str], seen: str) -> None:
    """Add a version. Its other terms are those in force on its date."""
    problems: list[Problem] = []
    columns = (EFFECTIVE, *RATE_COLUMNS)
    rates = read_fields({c.name: typed.get(c.name) for c in columns}, columns, _SOURCE, problems)
    if problems:
        raise Refused(*problems)
    effective = rates.pop("effective")
    with office.change() as entry:
        register = Register(entry.connection)
        if seen != mark(_standing(register).policies):
            raise EditConflict
        replaced = {*_RATES, "base_tiers"} if "base_rate" in rates else set(_RATES)
        earlier = in_force(register.policies, effective).terms
        kept = {name: value for name, value in earlier.items() if name not in replaced}
        append_policy(entry, Policy(effective, kept | rates), register, _SOURCE)
        entry.commit("policy", {"sources": [_SOURCE]})


def _standing(register: Register) -> Standing:
    newest_first = sorted(register.policies, key=lambda p: p.effective or date.min, reverse=True)
    return Standing(register.firm, newest_first)
