"""The fee table (수수료율표): each schedule's figures, leaving out terms that none of them uses."""

from collections.abc import Iterable, Sequence

from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.definition import Term
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import Terms
from billing.fees.terms.policy import CONDITIONS, Offer

TITLE = Text("Fee table")


def listed(values: Iterable[Value], separator: str = ", ") -> Text:
    parts = {f"part{number}": value for number, value in enumerate(values)}
    return arithmetic(separator.join(f"{{{name}}}" for name in parts), **parts)


def fee_table(offers: Sequence[Offer]) -> list[list[Value]]:
    """A row of headers, then a row a term, with a column for each offer."""
    rows: list[list[Value]] = [
        [Text("Item"), *(offer.name for offer in offers)],
        [Text("Applies to"), *map(_applies_to, offers)],
    ]
    for term in TERMS.values():
        cells = [term.cell(offer.terms) for offer in offers]
        if any(cells) and term.name not in CONDITIONS:
            rows.append(
                [
                    term.label,
                    *(c or _off(term, o.terms) for c, o in zip(cells, offers, strict=True)),
                ]
            )
    vat = (Kind.RATE.shown(offer.terms.vat_rate or None) for offer in offers)
    return [*rows, [Text("VAT"), *vat]]


def _off(term: Term, terms: Terms) -> Value:
    """A choice that is off is still a choice: the usual one."""
    is_usual = term.topic and term.kind is Kind.CHOICE and (not term.needs or term.needs(terms))
    if term.kind is Kind.DUE_RULE:
        return Text("As each bill states")
    return term.shown(terms) if is_usual else Text("None")


def _applies_to(offer: Offer) -> Value:
    if offer.schedule and not offer.schedule.conditions:
        return Text("Contracts that choose this plan")
    if offer.schedule:
        return listed(offer.schedule.conditions.values())
    usual = listed(getattr(offer.terms, name) for name in CONDITIONS)
    return Text("Contracts with no schedule of their own (by default: {kind})", kind=usual)
