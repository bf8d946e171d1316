"""The code on a signed explanation. The literal ones were printed by release 196906e."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

from billing.fees.terms.model import Band, Terms
from billing.services.contracts.explanations import terms_code

RATES = {"hurdle_rate": Fraction(5, 100), "performance_rate": Fraction(20, 100)}
NO_DEFAULT = {
    **{"hurdle_rate": Fraction(2, 100), "performance_rate": Fraction(30, 100)},
    **{"client_type": "professional", "service": "advisory", "product": "ipo"},
    **{"base_rate": Fraction(7, 1000), "base_timing": "arrears", "base_cycle": "month"},
    **{"base_basis": "net_assets", "day_count": "both_ends", "rounding_unit": 1000},
    **{"termination_rate": Fraction(30, 100), "termination_mode": "instead"},
    **{"valuation_source": "reported", "dividend_tax_rate": Fraction(0)},
    **{"fees_paid_from": "client", "hurdle_index": "코스피", "loss_carry_forward": 9999},
    **{"performance_cap_rate": Fraction(2, 100), "tier_mode": "whole", "minimum_fee": 500_000},
    **{"settle_on_decrease": True, "rulebook": "2017"},
    "base_tiers": (Band(0, Fraction(1, 100)), Band(500_000_000, Fraction(8, 1000))),
    "termination_schedule": (Band(0, Fraction(50, 100)), Band(6, Fraction(30, 100))),
}


@dataclass(frozen=True, slots=True)
class LaterTerms(Terms):
    loyalty_rate: Fraction = Fraction(0)
    pro_rata: bool = True


@pytest.mark.parametrize("terms", [Terms, LaterTerms])
@pytest.mark.parametrize(
    ("agreed", "code"),
    [
        (RATES, "B7A6-F838"),
        (RATES | {"base_rate": Fraction(1, 100)}, "E5DF-FCEC"),
        (NO_DEFAULT, "E4D0-4706"),
    ],
)
def test_a_printed_code_stays_the_same_when_terms_are_added(terms, agreed, code):
    assert terms_code(terms(**agreed)) == code


def test_each_use_of_an_added_term_has_a_code_of_its_own():
    uses = [{"loyalty_rate": Fraction(1, 100)}, {"loyalty_rate": Fraction(2, 100)}]
    codes = {terms_code(LaterTerms(**RATES, **use)) for use in (*uses, {"pro_rata": False})}
    assert len(codes - {"B7A6-F838"}) == 3
