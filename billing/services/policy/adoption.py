"""Adds a policy version, or the firm's details. A version's text is frozen as it is added."""

from datetime import date

from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.records import Record
from billing.core.resident_numbers import name_to_keep
from billing.core.text import Text
from billing.fees.terms.policy import Policy
from billing.language import Language
from billing.readers.policy import read_policy
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.office import Office
from billing.services.policy.text import compose
from billing.store import facts, kinds, sources
from billing.store.fact_table import FactTable
from billing.store.history import Entry
from billing.store.tables import policies


def set_policy_from_file(office: Office, name: str, content: bytes) -> Policy | None:
    """Approves the file's version at once. The same file again changes nothing."""
    name = name_to_keep(name)
    policy, firm = read_policy(name, content)
    with office.change() as entry:
        reader = whole_book(entry)
        if policy and policy not in reader.policies:
            append_policy(entry, policy, reader, name)
        if (details := reader.firm._replace(**firm)) != reader.firm:
            append_firm(entry, details, name)
        if not entry.is_empty:
            entry.commit("policy", {"sources": [name]})
    return policy


def append_firm(entry: Entry, firm: Firm, source: str) -> None:
    _append(entry, kinds.FIRM, firm, source)


def append_policy(entry: Entry, policy: Policy, reader: BookReader, source: str) -> None:
    """`policy` has been through `read_version`."""
    assert policy.effective
    if problems := date_taken(policy, reader, source):
        raise Refused(*problems)
    _append(entry, kinds.POLICIES, policy, source)
    days = effective_dates(reader)
    text = {language.value: compose(policy, days, language) for language in Language}
    policies.add_text(entry, policy.effective, text)


def void_policy(entry: Entry, policy: Policy) -> None:
    _append(entry, kinds.POLICIES, policy, "", void=True)


def effective_dates(reader: BookReader) -> list[date]:
    return sorted(policy.effective for policy in reader.policies if policy.effective)


def date_taken(policy: Policy, reader: BookReader, source: str) -> list[Problem]:
    if policy.effective not in effective_dates(reader):
        return []
    reason = Text("A version already takes effect on that date. Give the new one a later date.")
    return [Problem(reason, source, None, "effective", str(policy.effective))]


def _append(
    entry: Entry, kind: FactTable[Record], record: Record, source: str, *, void: bool = False
) -> None:
    source_id = sources.add_source(entry, source, kind.name, "", [entry.next_id(kind.table)])
    facts.append(entry, kind, source_id, [facts.Version(record, 0, void, 0)])
