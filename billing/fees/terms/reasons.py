"""Terms that differ from the policy need a recorded reason (자본시장법 제58조)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from billing.core.text import Text
from billing.fees.contract import Amendment, Contract, amended_terms
from billing.fees.terms.policy import Policy

_AMENDED = ("base_rate", "base_tiers")


class ReasonNeeded(Text):
    """A warning about a row in a file, and an error in a typed one."""


class Departure(NamedTuple):
    """Non-standard terms. `record` is the contract or amendment that sets the terms in `names`."""

    record: Contract | Amendment
    names: list[str]
    reason: str

    @property
    def column(self) -> str:
        return "reason" if isinstance(self.record, Amendment) else "terms_reason"


def departures_of(
    contract: Contract, amendments: Iterable[Amendment], policy: Policy
) -> Iterator[Departure]:
    if names := policy.departures(contract.terms):
        yield Departure(contract, names, contract.terms_reason)
    for amendment in amendments:
        differing = policy.departures(amended_terms(contract.terms, [amendment]))
        if names := [name for name in differing if name in _AMENDED]:
            yield Departure(amendment, names, amendment.reason)
