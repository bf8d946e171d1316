"""A prospect's fees under each plan that is open to them, side by side."""

from typing import NamedTuple

from billing.core.money import Rate, Won
from billing.fees.terms.model import Terms
from billing.fees.terms.policy import Offer, Policy
from billing.services.contracts.calculator import Prospect, fee_curve, fees_at, simplified
from billing.services.contracts.contract_view import Fees

MOST_CHARTED = 6


class Compared(NamedTuple):
    """One offer, at its `place` in the policy. Only the charted have a `curve`."""

    place: int
    offer: Offer
    fees: Fees
    curve: dict[Rate, Won]


def compare_plans(policy: Policy, prospect: Prospect, chosen: int) -> list[Compared]:
    """In the policy's order. The chart takes the chosen one, and then the cheapest."""
    kind = {name: getattr(prospect.terms, name) for name in ("client_type", "service")}
    as_offered = {}
    for place, offer in enumerate(policy.offers):
        conditions = offer.schedule.conditions if offer.schedule else {}
        if all(conditions.get(name, own) is own for name, own in kind.items()) and (
            offer.schedule or place == chosen or not policy.schedule_for(kind)
        ):
            terms = Terms(**policy.under(offer.schedule) | kind)
            as_offered[place] = offer, prospect._replace(terms=simplified(terms)[0])
    fees = {place: fees_at(each, prospect.growth) for place, (_, each) in as_offered.items()}
    charted = sorted(fees, key=lambda place: (place != chosen, fees[place].total))[:MOST_CHARTED]
    return [
        Compared(place, offer, fees[place], fee_curve(each) if place in charted else {})
        for place, (offer, each) in as_offered.items()
    ]
