"""The fee notice that an advertisement must carry (금융소비자보호법 제22조), ready to paste."""

from collections.abc import Iterator
from datetime import date

from billing.core.money import percent
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.fees.terms.catalogue import applying, base_rate, hurdle, termination_rate
from billing.fees.terms.definition import Topic
from billing.fees.terms.model import Cycle, Terms
from billing.fees.terms.policy import Policy
from billing.language import Language
from billing.services.policy.fee_table import listed

_BASE_TOPICS = (Topic.BASE_RATE, Topic.BASE_FEE)


def fee_notice(policy: Policy, effective: date, language: Language) -> str:
    offers = policy.offers
    lines = [language.say(Text("Fees (in force from {day})", day=effective))]
    for offer in offers:
        lines += [f"[{language.say(offer.name)}]"] * (len(offers) > 1)
        lines += [f"- {language.say(fee)}" for fee in _fees(offer.terms)]
    notes = [Text("Brokers' commissions and taxes on trades are separate.")]
    if any(offer.terms.performance_rate for offer in offers):
        notes.append(
            Text("A contract with a performance fee may be run at more risk than one without.")
        )
    notes.append(
        Text("Fees may differ by contract. Read the fee explanation and the terms before you sign.")
    )
    return "\n".join([*lines, *(f"※ {language.say(note)}" for note in notes)])


def rates_in_brief(terms: Terms) -> Text:
    """One line that tells a plan from the others."""
    parts: list[Value] = []
    if terms.base_rate or terms.base_tiers:
        parts.append(Text("base fee {rate}", rate=base_rate(terms)))
    if terms.minimum_fee and not parts:
        parts.append(Text("a flat {amount} won a year", amount=terms.minimum_fee))
    elif terms.minimum_fee:
        parts.append(Text("at least {amount} won a year", amount=terms.minimum_fee))
    if rate := terms.performance_rate:
        parts.append(
            Text("performance fee {rate} above {hurdle}", rate=percent(rate), hurdle=hurdle(terms))
        )
    if terms.minimum_return is not None:
        parts.append(Text("from a return of {rate} a year", rate=percent(terms.minimum_return)))
    return listed(parts or [Text("No fee")], " · ")


def _fees(terms: Terms) -> Iterator[Value]:
    if terms.has_base_fee:
        yield Text("Base fee: {rate} ({how})", rate=base_rate(terms), how=listed(_how(terms)))
    else:
        yield Text("Base fee: none")
    if terms.performance_rate:
        yield Text(
            "Performance fee: {rate} of the profit above the hurdle ({hurdle})",
            rate=percent(terms.performance_rate),
            hurdle=hurdle(terms),
        )
    else:
        yield Text("Performance fee: none")
    if terms.has_termination_fee:
        yield Text(
            "Termination fee: {rate} ({mode})",
            rate=termination_rate(terms),
            mode=terms.termination_mode,
        )
    else:
        yield Text("Termination fee: none")
    yield from _agreed(terms, *(topic for topic in Topic if topic not in _BASE_TOPICS))
    if terms.vat_rate:
        yield Text("VAT of {rate} is added to each fee.", rate=percent(terms.vat_rate))


def _how(terms: Terms) -> Iterator[Value]:
    yield Text("basis: {basis}", basis=terms.base_basis)
    if terms.base_cycle is not Cycle.TERM:
        yield terms.base_cycle
    yield terms.base_timing
    yield from _agreed(terms, *_BASE_TOPICS)


def _agreed(terms: Terms, *topics: Topic) -> Iterator[Value]:
    for term in applying(terms, *topics):
        if term.advertised:
            yield term.advertised(terms)
        elif cell := term.cell(terms):
            yield arithmetic("{label}: {cell}", label=term.label, cell=cell)
