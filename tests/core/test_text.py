from fractions import Fraction

from billing.core.errors import Blocked, Problem, Refused
from billing.core.text import Text
from billing.core.working import signed_sum


def test_only_the_template_is_translated_and_a_users_braces_stay_text():
    text = Text("{name} owes {amount}", name="{amount}", amount=Fraction(2469, 2))
    assert text.render({"{name} owes {amount}": "{name}: {amount}원"}) == "{amount}: 1,234.50원"


def test_a_sum_is_written_with_its_signs_and_without_its_zeros():
    assert str(signed_sum(5000, -3, 0, 2)) == "5,000 − 3 + 2"


def test_a_refusal_says_where_and_what_was_found():
    problem = Problem(Text("Give a date."), "flows.csv", 3, "date", "soon")
    assert str(Refused(problem)) == "flows.csv: 3: date: 'soon': Give a date."


def test_a_reason_for_blocking_is_given_once():
    assert str(Blocked([Text("No close."), Text("No close.")])) == "No close."
