"""The next version's draft: saved as typed, and approved by a second person.

Fields are flat: `effective`, the terms, `schedules.1.name`, `clauses.1.title` and so on.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.fees.terms.model import IndexBasis, Product, Service
from billing.fees.terms.policy import BUILT_IN, TERM_NAMES, Policy
from billing.fees.terms.policy_checks import cautions
from billing.language import Language
from billing.readers.layouts.terms import OFF
from billing.readers.parsing.values import folded
from billing.readers.policy import CLAUSE_COLUMNS, MOST, read_version
from billing.services.accounts.users import EditConflict
from billing.services.base.book_reader import BookReader, whole_book
from billing.services.base.office import Office
from billing.services.facts.form_text import typed_terms
from billing.services.policy.adoption import append_policy, date_taken, effective_dates, void_policy
from billing.services.policy.text import compose
from billing.store.history import Entry
from billing.store.tables import policies
from billing.store.tables.drafts import self_approval
from billing.store.tables.policies import StoredDraft
from statements.papers import Section

_SOURCE = "draft"
PARTS = {
    "schedules": ("name", *TERM_NAMES),
    "clauses": tuple(column.name for column in CLAUSE_COLUMNS),
}


class Proposal(NamedTuple):
    """The draft as its approver sees it. `previous` is the version that it would revise."""

    draft: StoredDraft
    policy: Policy
    text: list[Section]
    previous: date | None
    cautions: list[Text]
    may_approve: bool


def stored_draft(office: Office) -> StoredDraft:
    with office.database.read() as connection:
        return policies.latest_draft(connection)


def starting_fields(office: Office) -> dict[str, str]:
    """The latest version, waiting for a date."""
    with office.read() as reader:
        every = reader.policies
    latest = max(every, key=lambda policy: policy.effective or date.min, default=BUILT_IN)
    undecided = {} if latest.terms.get("index_basis") is IndexBasis.FLOWS else {"index_basis": ""}
    return _as_typed(latest) | {"effective": ""} | undecided


def tidied(typed: Mapping[str, str]) -> dict[str, str]:
    """The form's own fields. Blank and removed parts go, and the rest are numbered again."""
    fields = {name: typed.get(name, "") for name in ("effective", *TERM_NAMES)}
    for key in PARTS:
        fields |= _flat(key, parts_of(typed, key))
    return fields


def parts_of(typed: Mapping[str, str], key: str) -> list[dict[str, str]]:
    kept = (n for n in range(1, MOST[key] + 1) if not typed.get(f"{key}.{n}.remove"))
    parts = ({name: typed.get(f"{key}.{n}.{name}", "") for name in PARTS[key]} for n in kept)
    return [part for part in parts if any(map(str.strip, part.values()))]


def save_draft(office: Office, typed: Mapping[str, str], seen: str) -> None:
    """`seen` is the revision that the form started from."""
    fields = _with_index_basis(tidied(typed))
    with office.change() as entry:
        draft = _unchanged(entry, seen)
        policy = _read(fields, whole_book(entry))
        # Saving someone's draft as it is must not make them free to approve it.
        if not draft.typed or _read(draft.typed) != policy:
            policies.add_draft(entry, fields)
            entry.commit("policy_draft", {"sources": [str(policy.effective)]})


def proposal(office: Office, language: Language) -> Proposal | None:
    with office.read(whole_firm=True) as reader:
        draft = policies.latest_draft(reader.connection)
        if not draft.typed:
            return None
        policy, days = _read(draft.typed), effective_dates(reader)
        warnings = [*cautions(policy), *_about_the_book(policy, reader, office.today)]
        may_approve = _may_approve(office, draft, reader)
    previous = max((day for day in days if day < (policy.effective or day)), default=None)
    return Proposal(draft, policy, compose(policy, days, language), previous, warnings, may_approve)


def approve_draft(office: Office, seen: str) -> Policy:
    """Approves only the revision that was seen."""
    with office.change() as entry:
        reader, draft = whole_book(entry), _unchanged(entry, seen)
        if not draft.typed:
            raise EditConflict
        if not _may_approve(office, draft, reader):
            raise Refused(Text("A second person must approve each draft."))
        policy = _read(draft.typed)
        append_policy(entry, policy, reader, _SOURCE)
        policies.add_draft(entry, {})
        entry.commit("policy_approve", {"sources": [str(policy.effective)]})
    return policy


def discard_draft(office: Office, seen: str) -> None:
    with office.change() as entry:
        if typed := _unchanged(entry, seen).typed:
            policies.add_draft(entry, {})
            entry.commit("policy_discard", {"sources": [typed["effective"]]})


def take_back(office: Office, effective: date) -> None:
    """Turns the latest version into the draft again, while nothing rests on it."""
    with office.change() as entry:
        reader = whole_book(entry)
        if effective <= office.today:
            raise Refused(Text("A version that has taken effect never changes. Draft a new one."))
        if [effective] != effective_dates(reader)[-1:]:
            raise Refused(Text("Only the latest version can be taken back."))
        if any(each.policy_date == effective for each in reader.contracts.values()):
            raise Refused(Text("Contracts have been signed under this version, so it stays."))
        if policies.latest_draft(entry.connection).typed:
            raise Refused(Text("Approve or discard the present draft first."))
        (policy,) = (each for each in reader.policies if each.effective == effective)
        void_policy(entry, policy)
        policies.add_draft(entry, _as_typed(policy))
        entry.commit("policy_recall", {"sources": [str(effective)]})


def _with_index_basis(fields: dict[str, str]) -> dict[str, str]:
    """An index hurdle whose basis nobody chose goes by each sum, which no flow can distort."""
    proposed = dict(fields)
    for name, index in fields.items():
        place = name.removesuffix("hurdle_index")
        is_open = not (fields["index_basis"] or fields.get(f"{place}index_basis"))
        if place != name and is_open and folded(index) not in ("", *OFF):
            proposed[f"{place}index_basis"] = IndexBasis.FLOWS.value
    return proposed


def _unchanged(entry: Entry, seen: str) -> StoredDraft:
    draft = policies.latest_draft(entry.connection)
    if seen != str(draft.revision):
        raise EditConflict
    return draft


def _may_approve(office: Office, draft: StoredDraft, reader: BookReader) -> bool:
    own = draft.saved and draft.saved.actor == office.actor
    return not own or self_approval(reader.connection)


def _read(fields: Mapping[str, str], reader: BookReader | None = None) -> Policy:
    """With a register, the date must also be free."""
    document: dict[str, Any] = {
        "effective": fields.get("effective"),
        "terms": {name: fields.get(name) for name in TERM_NAMES},
        **{key: parts_of(fields, key) for key in PARTS},
    }
    problems: list[Problem] = []
    policy = read_version(document, _SOURCE, problems)
    if problems := problems + (date_taken(policy, reader, _SOURCE) if reader else []):
        raise Refused(*problems)
    return policy


def _as_typed(policy: Policy) -> dict[str, str]:
    schedules = [{"name": name, **typed_terms(terms)} for name, terms in policy.schedules]
    return tidied(
        {"effective": str(policy.effective), **typed_terms(policy.under(None))}
        | _flat("schedules", schedules)
        | _flat("clauses", [clause._asdict() for clause in policy.clauses])
    )


def _flat(key: str, parts: list[dict[str, str]]) -> dict[str, str]:
    return {
        f"{key}.{number}.{name}": text
        for number, part in enumerate(parts, 1)
        for name, text in part.items()
    }


def _about_the_book(policy: Policy, reader: BookReader, today: date) -> Iterator[Text]:
    if policy.effective and policy.effective < today:
        yield Text("The effective date has passed. Contracts already entered keep their terms.")
    running = [c.terms for c in reader.contracts.values() if c.maturity_date >= today]
    for name, kind in (("service", Service.ADVISORY), ("product", Product.IPO)):
        offered = any(getattr(offer.terms, name) is kind for offer in policy.offers)
        if not offered and any(getattr(terms, name) is kind for terms in running):
            yield Text(
                "You have contracts of the kind “{kind}”, which this text leaves out. Add a "
                "schedule for them.",
                kind=kind,
            )
