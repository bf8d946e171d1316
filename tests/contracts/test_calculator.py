from datetime import date
from fractions import Fraction

import pytest

from billing.core.errors import Refused
from billing.fees.terms.model import Band, Basis
from billing.fees.terms.policy import Policy
from billing.services.contracts.calculator import quote, starting_values
from billing.store.history import head
from tests.support.office import set_policy
from tests.support.web import words

pytestmark = pytest.mark.both_databases

START = date(2025, 1, 2)
RATES = {
    "hurdle_rate": Fraction(5, 100),
    "performance_rate": Fraction(20, 100),
    "base_rate": Fraction(1, 100),
}


def quoted(terms=RATES, **typed):
    """Unless told otherwise, 100,000,000 makes 10% in the 365 days from START."""
    policy = Policy(START, terms)
    return quote(policy, starting_values(policy) | typed, START)


def lines(result):
    return [(charge.kind.value, charge.amount) for charge in result.fees.charges]


def test_a_year_costs_the_base_fee_and_a_share_of_the_excess():
    result = quoted()
    assert lines(result) == [("base_fee", 1_000_000), ("performance_fee", 1_000_000)]
    assert (result.kept, result.net_return) == (8_000_000, Fraction(8, 100))


def test_the_curve_is_flat_up_to_the_hurdle():
    curve = quoted().curve
    fees = [curve[Fraction(percent, 100)] for percent in (-10, 5, 30)]
    assert fees == [1_000_000, 1_000_000, 1_000_000 + 25_000_000 // 5]


def test_leaving_early_adds_the_termination_fee_and_refunds_the_rest_of_the_base_fee():
    # 365,000,000 pays 10,000 a day, and its hurdle is 50,000 a day. 90 days of 365 are used.
    assert lines(quoted(amount="3억 6500만", leaves_after="3")) == [
        ("base_fee", 3_650_000),
        ("base_refund", -2_750_000),
        ("performance_fee", (36_500_000 - 4_500_000) // 5),
        ("termination_fee", 3_200_000),
    ]


def test_advice_carries_vat_and_a_loss_carries_no_performance_fee():
    assert quoted(service="advisory", growth="-100").fees.total == 1_100_000


def test_the_policys_tiers_apply_until_a_flat_rate_is_typed():
    tiers = (Band(0, Fraction(2, 100)), Band(50_000_000, Fraction(1, 100)))
    terms = RATES | {"base_rate": Fraction(0), "base_tiers": tiers}
    assert lines(quoted(terms))[0] == ("base_fee", 1_500_000)
    assert lines(quoted(terms, base_rate="0.5"))[0] == ("base_fee", 500_000)


def test_terms_that_need_a_real_account_are_assumed_and_named():
    result = quoted(RATES | {"hurdle_index": "KOSPI", "base_basis": Basis.NET_ASSETS})
    assert (result.fees.total, len(result.notes)) == (2_000_000, 2)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("amount", "0"),
        ("amount", "9" * 5000),
        ("months", "61"),
        ("growth", "-101"),
        ("growth", ""),
        ("leaves_after", "12"),
        ("hurdle_rate", "101"),
        ("service", "other"),
    ],
    ids=lambda value: value[:12],
)
def test_a_wrong_value_is_refused_by_its_field(name, text):
    with pytest.raises(Refused) as refused:
        quoted(**{name: text})
    assert [problem.column for problem in refused.value.problems] == [name]


def test_the_page_starts_from_the_policy_keeps_a_mistake_and_stores_nothing(office, person):
    manager = person("manager")
    assert "요율을 입력하면" in words(manager.get("/calculator"))
    set_policy(office, 'effective = 2020-01-01\n[terms]\nhurdle_rate="5%"\nperformance_rate="20%"')
    with office.database.read() as connection:
        before = head(connection)
    assert "수수료 합계 1,000,000원" in words(manager.get("/calculator"))
    wrong = manager.get("/calculator?months=한해")
    assert wrong.status_code == 422
    assert 'value="한해"' in wrong.text
    with office.database.read() as connection:
        assert head(connection) == before
