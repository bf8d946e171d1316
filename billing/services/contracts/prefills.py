"""What a form starts with: the policy's terms, a client's details, or the term to renew."""

from typing import NamedTuple

from billing.core.client import SECRETS
from billing.core.money import Won
from billing.core.period import add_months
from billing.fees.contract import Contract, Termination, ending_of
from billing.fees.terms.policy import OF_THE_ACCOUNT, in_force
from billing.services.base.clients import Directory
from billing.services.base.office import Office
from billing.services.contracts.next_terms import OF_THE_CLIENT, next_terms
from billing.services.facts.form_text import typed_terms
from billing.services.receivables.balances import dealings
from billing.store import facts, kinds

ASKED_BESIDE_A_PLAN = ("client_type",)


class Subject(NamedTuple):
    """The contract that a form is about. `unpaid` is its account's balance today."""

    contract: Contract
    ending: Termination
    unpaid: Won
    renewed_by: str
    withdrawn: bool
    is_terminated: bool

    @property
    def is_decided(self) -> bool:
        """Whether it is settled how the term ends."""
        return bool(self.is_terminated or self.renewed_by or self.withdrawn)


def subject_of(office: Office, contract_id: str) -> Subject:
    """Refuses another manager's contract as unknown."""
    with office.read() as reader:
        (account,) = dealings(reader, [contract_id]).values()
        contract = reader.contract(contract_id)
        terminations = facts.current(reader.connection, kinds.TERMINATIONS, [contract_id])
        later = (c.contract_id for c in reader.contracts.values() if c.renews == contract_id)
        return Subject(
            contract,
            ending_of(contract, next(iter(terminations), None)),
            account.balance(office.today).amount,
            next(later, ""),
            contract_id not in reader.contracts,
            bool(terminations),
        )


def new_contract(
    office: Office, like: Contract | None = None, schedule: str = ""
) -> dict[str, str]:
    """A year from today, on the terms in force. `like` is another contract of the same client."""
    with office.read() as reader:
        policy = in_force(reader.policies, office.today)
    kind = {"client_type": like.terms.client_type} if like else {}
    named = next((each for each in policy.schedules if each.name == schedule), None)
    fields = typed_terms(policy.fill_in(kind | (named.conditions if named else {})))
    if policy.has_plans:  # Blank terms follow whichever plan is picked.
        fields = {name: fields[name] for name in ASKED_BESIDE_A_PLAN}
        fields["plan"] = named.name if named else ""
    fields |= {
        "start_date": str(office.today),
        "maturity_date": str(add_months(office.today, 12)),
    }
    if like:
        fields |= {name: getattr(like, name) for name in OF_THE_CLIENT}
    return fields


def renewal(office: Office, subject: Subject, plan: str = "") -> dict[str, str]:
    """The terms as amended, or else another `plan`'s. The amount is left to the settlement."""
    with office.read(whole_firm=True) as reader:
        (drafted,) = next_terms(reader, [(subject.contract, subject.ending.date)])
        policy = reader.policy_from(drafted.start)
    if not (plan and (schedule := policy.schedule_for({"plan": plan}))):
        return drafted.fields
    kept = {name: getattr(drafted.terms, name) for name in OF_THE_ACCOUNT}
    terms = policy.fill_in(kept | schedule.conditions | {"plan": plan})
    return drafted.fields | typed_terms(terms) | {"terms_reason": ""}


def about_the_client(
    office: Office, table: str, contract_id: str
) -> tuple[int | None, dict[str, str]]:
    """The id of the contract's own row in that table, if any, and the details that apply."""
    kind = kinds.KINDS[table]
    with office.read(whole_firm=True) as reader:
        stored = facts.standing(kind, facts.versions(reader.connection, kind, [contract_id]))
        directory, ids = Directory(reader), [contract_id]
        found = directory.details(ids) if kind is kinds.CLIENTS else directory.records(kind, ids)
    row_id = next((version.id for version in stored.values() if not version.void), None)
    details = found[contract_id]._asdict() if found else {}
    return row_id, {name: str(value) for name, value in details.items() if name not in SECRETS}
