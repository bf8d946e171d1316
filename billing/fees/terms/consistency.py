"""Terms that cannot stand together, and terms that can but are probably not meant."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from billing.core.text import Text
from billing.fees.contract import Contract, Reason, Termination
from billing.fees.terms.model import (
    Basis,
    ClientType,
    IndexBasis,
    Product,
    Proration,
    TerminationMode,
    Terms,
    Timing,
)
from billing.valuation.account import Source


class Objection(NamedTuple):
    column: str
    reason: Text


def contradictions(contract: Contract) -> Iterator[Objection]:
    if contract.maturity_date <= contract.start_date:
        reason = Text("Maturity must be after the start date, {day}.", day=contract.start_date)
        yield Objection("maturity_date", reason)
    if contract.initial_amount is None and not contract.renews:
        yield Objection(
            "initial_amount", Text("Only a renewal may leave the initial amount blank.")
        )
    terms = contract.terms
    if contract.household and terms.base_tiers and terms.base_basis is Basis.NET_ASSETS:
        reason = Text("A household's tiers go by contract amounts, so they cannot use net assets.")
        yield Objection("household", reason)
    yield from contradictions_in(terms)


def contradictions_in(terms: Terms) -> Iterator[Objection]:
    if terms.base_tiers and terms.base_rate:
        yield Objection("base_tiers", Text("Give a base rate or tiers, not both."))
    if terms.settle_on_decrease and terms.product is Product.IPO:
        reason = Text(
            "An IPO product is charged on realised profit, which a decrease cannot share."
        )
        yield Objection("settle_on_decrease", reason)
    if terms.proration is Proration.CYCLE and not terms.base_cycle.months:
        reason = Text(
            "Proration by cycle needs a base fee billed by the month, quarter or half year."
        )
        yield Objection("proration", reason)
    if terms.terminates_on_refund:
        if not terms.has_base_fee or terms.base_timing is not Timing.ADVANCE:
            reason = Text("Only a base fee in advance has a refund to charge a termination fee on.")
            yield Objection("termination_basis", reason)
        if terms.termination_mode is TerminationMode.INSTEAD:
            reason = Text("A fee on the refund cannot take the place of the performance fee.")
            yield Objection("termination_mode", reason)
    by_asset = terms.base_basis is Basis.NET_ASSETS and terms.valuation_source is Source.HOLDINGS
    if terms.excluded_assets and not by_asset:
        reason = Text(
            "Assets can be excluded only from a base fee on net assets, in an account that is "
            "valued from its trades."
        )
        yield Objection("excluded_assets", reason)


def doubts(terms: Terms) -> Iterator[Objection]:
    rates = terms.termination_rates
    if terms.index_basis is IndexBasis.FLOWS and not terms.hurdle_index:
        yield Objection("index_basis", Text("With no hurdle index, the index basis has no effect."))
    if terms.excluded_assets and terms.base_timing is Timing.ADVANCE:
        reason = Text(
            "In advance, only what is held when a billing period opens is excluded. To exclude "
            "what is bought during it, charge in arrears."
        )
        yield Objection("excluded_assets", reason)
    minimum = terms.minimum_return
    is_under_the_hurdle = minimum is not None and minimum <= terms.hurdle_rate
    if (is_under_the_hurdle and not terms.hurdle_index) or (minimum and not terms.performance_rate):
        reason = Text("A minimum return needs a performance fee and a lower hurdle to have effect.")
        yield Objection("minimum_return", reason)
    if terms.terminates_on_refund:
        if terms.client_type is ClientType.RETAIL and any(rates):
            reason = Text(
                "A termination fee on the refund arises in a loss too. Have counsel confirm that "
                "a retail investor may be charged it."
            )
            yield Objection("termination_basis", reason)
    elif terms.termination_mode is TerminationMode.INSTEAD:
        if min(rates) < 1 and terms.performance_rate:
            reason = Text("With these terms, leaving early costs the client less than staying.")
            yield Objection("termination_mode", reason)
    elif terms.performance_rate * (1 + max(rates)) > 1:
        reason = Text("The performance and termination fees together can pass the excess profit.")
        yield Objection("performance_rate", reason)


def objection_to_date(contract: Contract, day: date) -> Objection | None:
    if day < contract.start_date:
        reason = Text(
            "Give a date on or after the contract's start, {day}.", day=contract.start_date
        )
        return Objection("date", reason)
    return None


def objection_to_termination(contract: Contract, termination: Termination) -> Objection | None:
    maturity = contract.maturity_date
    if termination.date > maturity:
        return Objection("date", Text("Give a date on or before maturity, {day}.", day=maturity))
    if termination.date < maturity and termination.reason is Reason.MATURITY:
        reason = Text(
            "The contract matures on {day}. Give the reason for ending it before then.",
            day=maturity,
        )
        return Objection("reason", reason)
    return objection_to_date(contract, termination.date)
