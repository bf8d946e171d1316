"""The firm's standard terms, which fill in whatever a contract leaves blank."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from datetime import date
from typing import Any, NamedTuple, TypeAlias

from billing.fees.terms import Terms

SomeTerms: TypeAlias = Mapping[str, Any]

TERM_NAMES = tuple(term.name for term in fields(Terms))
_DEFAULTS = {term.name: term.default for term in fields(Terms) if term.default is not MISSING}
_FACTS_ABOUT_THE_ACCOUNT = {"client_type", "service", "product", "valuation_source"}


class Policy(NamedTuple):
    """One version. The built-in policy has no date and no rates."""

    effective: date | None
    terms: SomeTerms

    def fill_in(self, agreed: SomeTerms) -> dict[str, Any]:
        standard = {**_DEFAULTS, **self.terms}
        # A flat rate and tiers are two ways to say one thing, so agreeing either replaces both.
        if "base_rate" in agreed or agreed.get("base_tiers"):
            standard |= {name: _DEFAULTS[name] for name in ("base_rate", "base_tiers")}
        if "termination_rate" in agreed:
            standard["termination_schedule"] = ()
        return {**standard, **agreed}

    def departures(self, terms: Terms) -> list[str]:
        """The fee terms in which a contract differs. The built-in policy is no firm's standard."""
        if self.effective is None:
            return []
        standard = self.fill_in({})
        return [
            name
            for name in TERM_NAMES
            if name not in _FACTS_ABOUT_THE_ACCOUNT
            and getattr(terms, name) != standard.get(name, getattr(terms, name))
        ]


BUILT_IN = Policy(None, {})


def in_force(policies: Iterable[Policy], day: date | None) -> Policy:
    begun = [p for p in policies if day and p.effective and p.effective <= day]
    return max(begun, key=lambda policy: policy.effective or date.min, default=BUILT_IN)
