from fractions import Fraction

import pytest

from billing.core.money import VAT_RATE, fixed, in_clients_favour, percent, vat_on
from billing.core.numerals import in_korean_words


@pytest.mark.parametrize(
    ("exact", "unit", "rounded"),
    [
        ("19.9", 1, 19),
        ("-19.1", 1, -20),
        ("1999", 1000, 1000),
        ("-1001", 1000, -2000),
        ("-20", 10, -20),
    ],
)
def test_charges_round_down_and_refunds_up(exact, unit, rounded):
    assert in_clients_favour(Fraction(exact), unit) == rounded


def test_the_size_of_vat_rounds_down_for_a_refund_too():
    assert (vat_on(199, VAT_RATE), vat_on(-199, VAT_RATE)) == (19, -19)


@pytest.mark.parametrize(
    ("exact", "shown"),
    [("0.125", "0.13"), ("-0.125", "-0.13"), ("-0.004", "0.00"), ("999.995", "1,000.00")],
)
def test_exact_figures_show_two_decimals_with_halves_away_from_zero(exact, shown):
    assert fixed(Fraction(exact), grouped=True) == shown


@pytest.mark.parametrize(
    ("rate", "shown"), [("0", "0%"), ("1", "100%"), ("0.015", "1.5%"), ("1/3", "33.333333%")]
)
def test_a_rate_is_written_as_it_was_agreed(rate, shown):
    assert percent(Fraction(rate)) == shown


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        (0, "영"),
        (10, "일십"),
        (10_000, "일만"),
        (1_500_000, "일백오십만"),
        (3_063_287, "삼백육만삼천이백팔십칠"),
        (100_000_001, "일억일"),
        (1_000_200_000_000, "일조이억"),
        (-152_055, "일십오만이천오십오"),
    ],
)
def test_an_amount_is_written_in_korean_words(amount, words):
    assert in_korean_words(amount) == words
