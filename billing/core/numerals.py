"""Amounts in Korean words, as an invoice writes them."""

from functools import cache

from billing.core.money import Won

_DIGITS = "영일이삼사오육칠팔구"
_PLACES = ("천", "백", "십", "")
_GROUPS = ("", "만", "억", "조", "경")


def in_korean_words(amount: Won) -> str:
    """1,500,000 is 일백오십만. The leading 일 stays, so that nothing can be written before it."""
    rest, groups = abs(amount), []
    for name in _GROUPS:
        rest, group = divmod(rest, 10_000)
        if group:
            groups.append(_four_digits(group) + name)
    return "".join(reversed(groups)) or _DIGITS[0]


@cache
def _four_digits(group: int) -> str:
    places = zip(f"{group:04}", _PLACES, strict=True)
    return "".join(_DIGITS[int(digit)] + place for digit, place in places if digit != "0")
