"""How letters write gains, shares and spans of days."""

from datetime import date
from fractions import Fraction

from billing.core.money import Exact, Rate, decimal, fixed
from billing.core.text import Text, Value
from billing.core.working import arithmetic


def plain(figure: Exact) -> str:
    """Two decimals, but only where a price brought them."""
    return fixed(figure, 0 if figure.denominator == 1 else 2, grouped=True)


def exact(price: Exact) -> str:
    """Up to six decimals."""
    return decimal(round(Fraction(price), 6), grouped=True)


def signed(figure: Exact) -> str:
    return f"+{plain(figure)}" if figure > 0 else plain(figure)


def signed_percent(rate: Rate | None) -> Value:
    if rate is None:
        return Text("Not defined")
    digits = fixed(rate * 100, grouped=True)
    return f"+{digits}%" if rate > 0 and digits != "0.00" else f"{digits}%"


def share(part: Exact, whole: Exact) -> str:
    return f"{fixed(Fraction(part * 100) / whole, grouped=True)}%" if whole > 0 else "–"


def between(first: date, last: date) -> Text:
    return arithmetic("{first} ~ {last}", first=first, last=last)
