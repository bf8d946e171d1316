"""Finds a contract by its client, id or household, and by Korean initial consonants."""

import re
import unicodedata
from collections.abc import Callable

from billing.core.errors import Refused
from billing.core.text import Text
from billing.fees.contract import Contract

LONGEST_SEARCH = 100
# Hangul syllables are laid out by initial consonant, 588 to each.
_INITIALS, _EACH = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ", 588
_SYLLABLES = {
    initial: f"[{initial}{chr(ord('가') + n * _EACH)}-{chr(ord('가') + (n + 1) * _EACH - 1)}]"
    for n, initial in enumerate(_INITIALS)
}


def matcher(words: str) -> Callable[..., bool]:
    """Tests that every word is in a contract, or in any other text passed with it."""
    if len(words) > LONGEST_SEARCH:
        raise Refused(Text("Search with {most} characters at most.", most=LONGEST_SEARCH))
    patterns = [_pattern(word) for word in unicodedata.normalize("NFC", words).split()]

    def matches(contract: Contract, *more: str) -> bool:
        text = "\n".join((contract.client_name, contract.contract_id, contract.household, *more))
        return all(pattern.search(text) for pattern in patterns)

    return matches if patterns else lambda *_: True


def _pattern(word: str) -> re.Pattern[str]:
    """ㄱㅅ finds 가상, and so does 가ㅅ. Spaces in a name do not matter."""
    letters = (_SYLLABLES.get(letter) or re.escape(letter) for letter in word)
    return re.compile(" ?".join(letters), re.IGNORECASE)
