"""An outline lets an import skip an account's replay, so it must never hide what one would find."""

from datetime import date
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from billing.valuation.account import Account, Source, Trade, TradeKind
from billing.valuation.ledger import Ledger
from billing.valuation.market import Action, ActionKind, Market
from billing.valuation.trade_summary import trade_summaries
from tests.fees.strategies import seeded

START, END = date(2025, 3, 3), date(2025, 3, 7)
days, codes = st.dates(date(2025, 3, 2), date(2025, 3, 8)), st.sampled_from("XY")
kinds = st.sampled_from([kind for kind in TradeKind if kind is not TradeKind.CLOSING_FEE])
trades = st.builds(Trade, st.just("A"), days, kinds, codes, st.integers(1, 3), st.just(100))
ratios = st.sampled_from([Fraction(1, 2), Fraction(2)])
actions = st.builds(Action, codes, st.sampled_from(ActionKind), days, st.just(1), ratios)


def trade(day, kind, quantity):
    return Trade("A", date(2025, 3, day), TradeKind(kind), "X", quantity, 100)


def is_sound(entered, market):
    summary = trade_summaries(entered).get("A")
    return bool(summary and summary.is_sound(START, END, market))


@seeded(300)
@given(st.lists(trades, max_size=4), st.lists(actions, max_size=2))
def test_sound_trades_are_within_the_term_and_never_oversold(later, happened):
    entered, market = [trade(3, "buy", 3), *later], Market(actions=happened)
    in_order = sorted(entered, key=lambda each: each.date)
    ledger = Ledger(Account(Source.HOLDINGS, Fraction(0), 0, trades=in_order), market)
    ledger.advance(date.max, date.max)

    faultless = not ledger.oversales and all(START <= each.date <= END for each in entered)
    assert faultless or not is_sound(entered, market)


def test_dates_decide_the_order_and_then_the_order_of_entry():
    assert is_sound([trade(5, "sell", 3), trade(4, "buy", 3)], Market())
    assert not is_sound([trade(4, "sell", 3), trade(4, "buy", 3)], Market())


def test_a_reverse_split_can_make_a_sale_too_large():
    halved = Action("X", ActionKind.SPLIT, date(2025, 3, 5), ratio=Fraction(1, 2))
    assert not is_sound([trade(4, "buy", 2), trade(6, "sell", 2)], Market(actions=[halved]))
