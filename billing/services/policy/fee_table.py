"""The fee table (수수료율표): each schedule's figures, leaving out terms that none of them uses."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from billing.core.money import Rate, percent
from billing.core.text import Text, Value
from billing.core.working import arithmetic, in_won
from billing.fees.terms.labels import TERM_LABELS, in_bands, term_value
from billing.fees.terms.model import Band, Terms
from billing.fees.terms.policy import CONDITIONS, Offer
from billing.services.policy.provisions import (
    BASE,
    CAPPED,
    PERFORMANCE,
    TERMINATION,
    When,
    has,
    set_to,
)
from billing.valuation.account import Source

TITLE = Text("Fee table")


class _Row(NamedTuple):
    name: str
    needs: tuple[When, ...] = ()
    worded: Callable[[Terms], Value] | None = None

    def value(self, terms: Terms) -> Value:
        if not all(condition(terms) for condition in self.needs):
            return ""
        return (
            self.worded(terms) if self.worded else term_value(self.name, getattr(terms, self.name))
        )


def listed(values: Iterable[Value], separator: str = ", ") -> Text:
    parts = {f"part{number}": value for number, value in enumerate(values)}
    return arithmetic(separator.join(f"{{{name}}}" for name in parts), **parts)


def base_rate(terms: Terms) -> Value:
    return in_bands("base_tiers", terms.base_tiers or (Band(0, terms.base_rate),), _yearly)


def hurdle(terms: Terms) -> Value:
    yearly = _yearly(terms.hurdle_rate)
    if terms.hurdle_index:
        return Text("change in {code} + {rate}", code=terms.hurdle_index, rate=yearly)
    return yearly


def termination_rate(terms: Terms) -> Value:
    return in_bands(
        "termination_schedule",
        terms.termination_schedule or (Band(0, terms.termination_rate),),
        lambda rate: Text("{rate} of the performance fee", rate=percent(rate)),
    )


def _yearly(rate: Rate) -> Text:
    return Text("{rate} a year", rate=percent(rate))


def _performance_rate(terms: Terms) -> Value:
    return Text("{rate} of the excess profit", rate=percent(terms.performance_rate))


def _cap(terms: Terms) -> Value:
    rate = term_value("performance_cap_rate", terms.performance_cap_rate)
    return Text("{rate} of the average contract amount", rate=rate)


_ROWS = (
    _Row("base_rate", (BASE,), base_rate),
    _Row("tier_mode", (has("base_tiers"),)),
    _Row("minimum_fee", (has("minimum_fee"),)),
    *(_Row(name, (BASE,)) for name in ("base_basis", "base_timing", "base_cycle")),
    _Row("performance_rate", (PERFORMANCE,), _performance_rate),
    _Row("hurdle_rate", (PERFORMANCE,), hurdle),
    _Row("performance_cap_rate", (PERFORMANCE, CAPPED), _cap),
    *(
        _Row(name, (PERFORMANCE, has(name)))
        for name in ("loss_carry_forward", "settle_on_decrease")
    ),
    _Row("termination_rate", (TERMINATION,), termination_rate),
    _Row("termination_mode", (TERMINATION,)),
    _Row("day_count"),
    _Row("rounding_unit", (), lambda terms: in_won(terms.rounding_unit)),
    _Row("valuation_source"),
    _Row("dividend_tax_rate", (set_to("valuation_source", Source.HOLDINGS),)),
    _Row("rulebook", (has("rulebook"),)),
    _Row("fees_paid_from"),
)


def fee_table(offers: Sequence[Offer]) -> list[list[Value]]:
    """A row of headers, then a row a term, with a column for each offer."""
    rows: list[list[Value]] = [
        [Text("Item"), *(offer.name for offer in offers)],
        [Text("Applies to"), *map(_applies_to, offers)],
    ]
    for row in _ROWS:
        values = [row.value(offer.terms) for offer in offers]
        if any(values):
            rows.append([TERM_LABELS[row.name], *(value or Text("None") for value in values)])
    vat = (term_value("vat", offer.terms.vat_rate or None) for offer in offers)
    return [*rows, [Text("VAT"), *vat]]


def _applies_to(offer: Offer) -> Value:
    if offer.schedule:
        return listed(offer.schedule.conditions.values())
    usual = listed(getattr(offer.terms, name) for name in CONDITIONS)
    return Text("Contracts with no schedule of their own (by default: {kind})", kind=usual)
