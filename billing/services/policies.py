"""The firm's details and the versions of its standard terms."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.text import Text
from billing.fees.consistency import contradictions_in
from billing.fees.policy import Policy
from billing.fees.terms import Terms
from billing.readers.policy import read_policy
from billing.services.office import Office
from billing.services.register import Register
from billing.store import facts, kinds, sources
from billing.store.history import Entry
from billing.store.kinds import Kind, Record


def set_policy_from_file(office: Office, name: str, content: bytes) -> Policy:
    policy, firm = read_policy(name, content)
    set_policy(office, policy, firm, name)
    return policy


def set_policy(office: Office, policy: Policy | None, firm: Mapping[str, Any], source: str) -> None:
    """Add a version, and update whichever of the firm's details are given."""
    with office.change() as entry:
        register = Register(entry.connection)
        if policy and policy not in register.policies:
            append_policy(entry, policy, register, source)
        if (details := register.firm._replace(**firm)) != register.firm:
            append_firm(entry, details, source)
        if not entry.is_empty:
            entry.commit("policy", {"sources": [source]})


def append_firm(entry: Entry, firm: Firm, source: str) -> None:
    _append(entry, kinds.FIRM, firm, source)


def append_policy(entry: Entry, policy: Policy, register: Register, source: str) -> None:
    if any(version.effective == policy.effective for version in register.policies):
        reason = Text("A version already takes effect on that date. Give the new one a later date.")
        raise Refused(Problem(reason, source, None, "effective", str(policy.effective)))
    no_rates: dict[str, Any] = {"hurdle_rate": Fraction(0), "performance_rate": Fraction(0)}
    if objections := list(contradictions_in(Terms(**(no_rates | policy.fill_in({}))))):
        raise Refused(*(Problem(o.reason, source, None, o.column) for o in objections))
    _append(entry, kinds.POLICIES, policy, source)


def _append(entry: Entry, kind: Kind[Record], record: Record, source: str) -> None:
    source_id = sources.add_source(entry, source, kind.name, "", [entry.next_id(kind.table)])
    facts.append(entry, kind, source_id, [facts.Version(record, 0, False, 0)])
