"""The firm's standard terms, which fill in whatever a contract leaves blank.

A **schedule** changes some of them. It is for one product, service or type of client, or it is a
**plan** (요금제), which a contract takes by naming it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from datetime import date
from typing import Any, NamedTuple, TypeAlias

from billing.core.text import Text, Value
from billing.fees.terms.model import Terms

SomeTerms: TypeAlias = Mapping[str, Any]

TERM_NAMES = tuple(term.name for term in fields(Terms))
CONDITIONS = ("client_type", "service", "product")
DEFAULTS = {term.name: term.default for term in fields(Terms) if term.default is not MISSING}
OF_THE_ACCOUNT = ("client_type", "valuation_source", "rulebook", "auto_renew")  # Outlast a plan.
_NEED_NO_REASON = {*CONDITIONS, "valuation_source", "plan", "auto_renew"}


class Schedule(NamedTuple):
    """The `CONDITIONS` among its terms say which contracts it is for."""

    name: str
    terms: SomeTerms

    @property
    def conditions(self) -> dict[str, Any]:
        return {name: self.terms[name] for name in CONDITIONS if name in self.terms}

    def covers(self, facts: SomeTerms) -> bool:
        """Whether a contract that names no plan takes it."""
        return bool(self.conditions) and self.conditions.items() <= facts.items()


class Offer(NamedTuple):
    """A schedule with all its terms, or with no schedule, the standard terms."""

    schedule: Schedule | None
    terms: Terms

    @property
    def name(self) -> Value:
        return self.schedule.name if self.schedule else Text("Standard terms")


class Clause(NamedTuple):
    """An article in the firm's own words. No bill depends on it."""

    title: str
    text: str
    title_en: str = ""
    text_en: str = ""


class Policy(NamedTuple):
    """One version. The built-in policy has no date and no rates."""

    effective: date | None
    terms: SomeTerms
    schedules: tuple[Schedule, ...] = ()
    clauses: tuple[Clause, ...] = ()

    def under(self, schedule: Schedule | None) -> dict[str, Any]:
        """Every term of a schedule, or with none, of the contracts that no schedule covers."""
        return _overlaid(_overlaid(DEFAULTS, self.terms), schedule.terms if schedule else {})

    def schedule_for(self, agreed: SomeTerms) -> Schedule | None:
        """The plan that the contract names, or else the first schedule that covers it."""
        if plan := agreed.get("plan"):
            return next((s for s in self.schedules if _spelt(s.name) == _spelt(plan)), None)
        facts = {**DEFAULTS, **self.terms, **agreed}
        return next((each for each in self.schedules if each.covers(facts)), None)

    @property
    def has_plans(self) -> bool:
        """Whether any schedule is reached only by its name."""
        return any(not each.conditions for each in self.schedules)

    def schedule_of(self, terms: Terms) -> Schedule | None:
        return self.schedule_for(_choosing(terms))

    def fill_in(self, agreed: SomeTerms) -> dict[str, Any]:
        schedule = self.schedule_for(agreed)
        spelt = {"plan": schedule.name} if schedule and agreed.get("plan") else {}
        return _overlaid(self.under(schedule), {**agreed, **spelt})

    @property
    def offers(self) -> list[Offer]:
        """The standard terms, then each schedule. The built-in policy has none to offer."""
        if self.effective is None:
            return []
        return [Offer(each, Terms(**self.under(each))) for each in (None, *self.schedules)]

    def standard_for(self, terms: Terms) -> dict[str, Any]:
        """What a contract of this kind and plan would have, had nothing been agreed."""
        return self.fill_in(_choosing(terms))

    def departures(self, terms: Terms) -> list[str]:
        """The fee terms in which a contract differs. The built-in policy is no firm's standard."""
        if self.effective is None:
            return []
        standard = self.standard_for(terms)
        return [
            name
            for name in TERM_NAMES
            if name not in _NEED_NO_REASON
            and getattr(terms, name) != standard.get(name, getattr(terms, name))
        ]


BUILT_IN = Policy(None, {})


def in_force(policies: Iterable[Policy], day: date | None) -> Policy:
    begun = [p for p in policies if day and p.effective and p.effective <= day]
    return max(begun, key=lambda policy: policy.effective or date.min, default=BUILT_IN)


def _choosing(terms: Terms) -> dict[str, Any]:
    return {name: getattr(terms, name) for name in (*CONDITIONS, "plan")}


def _spelt(name: str) -> str:
    return "".join(name.casefold().split())


def _overlaid(standard: SomeTerms, changes: SomeTerms) -> dict[str, Any]:
    terms = dict(standard)
    # A flat rate and tiers are two ways to say one thing, so giving either replaces both.
    if "base_rate" in changes or changes.get("base_tiers"):
        terms |= {name: DEFAULTS[name] for name in ("base_rate", "base_tiers")}
    if "termination_rate" in changes:
        terms["termination_schedule"] = ()
    return {**terms, **changes}
