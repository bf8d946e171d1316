"""The five things that hold under every mix of terms."""

from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from tests.fees.chains import OPEN_DAYS, START, Movement, chains, open_days
from tests.fees.strategies import one_of, seeded

ON_NET_ASSETS = {"base_rate": "1%", "base_basis": "net_assets", "base_cycle": "month"}


def paid_as_billed(chain, data, entered_as=None):
    """Each closing fee leaves the account on its day or a little later, under any of its ids."""
    return [
        Movement(
            data.draw(open_days(day, day + timedelta(8))),
            fee,
            entered_as or data.draw(one_of(["closing_fee", "fee", "payment"])),
            data.draw(st.integers(0, len(chain.terms) - 1)),
        )
        for term, day, fee in chain.closing_fees()
        if chain.terms[term]["fees_paid_from"] == "account"
    ]


@seeded(120)
@given(chains(client_type="retail"))
def test_no_fee_takes_a_retail_clients_fees_past_the_terms_gain(chain):
    fees = chain.closing_fees()
    for term, day, _ in fees:
        before = chain.gain(chain.end_of(term - 1)) if term else 0
        so_far = sum(fee for its, when, fee in fees if its == term and when <= day)
        assert so_far <= chain.gain(day) - before


@seeded(120)
@given(chains(rising=True, hurdle_index=None, service="discretionary", performance_rate="20%"))
def test_no_gain_is_charged_twice(chain):
    gain = chain.gain(chain.end_of(len(chain.terms) - 1))
    assert sum(fee for _, _, fee in chain.closing_fees()) <= gain * Fraction(20, 100)


@seeded(80)
@given(chains(), st.data())
def test_paying_a_closing_fee_changes_no_fee_even_if_too_much_is_taken_and_refunded(chain, data):
    movements = []
    for paid in paid_as_billed(chain, data, "closing_fee"):
        too_much = data.draw(one_of([0, 300_000]))
        movements.append(paid._replace(amount=paid.amount + too_much))
        movements += [paid._replace(amount=-too_much)] * bool(too_much)
    assert chain.paying(*movements).closing_fees() == chain.closing_fees()


@seeded(80)
@given(chains(hurdle_index=None, product="standard"), st.data())
def test_no_fee_arises_from_a_base_fee_or_its_refund(chain, data):
    idle = replace(chain, prices=(40_000,))  # The shares stay at their cost.
    amounts = one_of([1_000_000, -990_000, -40_000])
    rows = data.draw(st.lists(st.tuples(open_days(OPEN_DAYS[1]), amounts), max_size=4))
    assert idle.paying(*(Movement(day, won, "fee") for day, won in rows)).closing_fees() == []


@seeded(60)
@given(chains(**ON_NET_ASSETS), open_days(OPEN_DAYS[1]), st.data())
def test_a_split_a_merger_or_a_sweep_changes_no_fee(chain, day, data):
    base = data.draw(
        st.fixed_dictionaries(
            {"base_timing": one_of(["advance", "arrears"]), "excluded_assets": one_of([None, "X"])}
        )
    )
    chain = replace(chain, terms=tuple(each | base for each in chain.terms))
    event = data.draw(one_of(["split", "merger", "sweep"]))
    assert replace(chain, events=((day, event),)).lines() == chain.lines()


@seeded(120)
@given(chains(product="standard"), one_of(["reported", "holdings"]), st.data())
def test_the_same_movement_gives_the_same_bill_however_it_is_entered(chain, source, data):
    told = replace(chain, source=source).paying(*paid_as_billed(chain, data))
    assert told.closing_fees() == chain.closing_fees()


@seeded(10)
@given(chains())
def test_the_generated_account_is_worth_what_its_trades_say(chain):
    day = START + timedelta(21)
    assert chain.stories()[0].value(day).amount == chain.worth(day)
