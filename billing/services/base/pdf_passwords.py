"""What a client's new PDF password must be."""

import stringprep
import unicodedata

from billing.core.text import Text

_SHORTEST = 6
_LONGEST = 40  # A PDF keeps 127 bytes of it, and a Hangul syllable takes three.


def objection_to_password(password: str) -> Text | None:
    if not _is_read_alike(password):
        return Text(
            "Some PDF readers would not take this password. Leave out full-width letters and "
            "digits, lone Hangul consonants and vowels, and emoji."
        )
    if not _SHORTEST <= len(password) <= _LONGEST:
        return Text("Use {least} to {most} characters.", least=_SHORTEST, most=_LONGEST)
    return None


def _is_read_alike(password: str) -> bool:
    """Some readers rewrite or refuse a typed password by the rules of SASLprep, and some do not."""
    return (
        unicodedata.normalize("NFKC", password) == password
        and password.isprintable()
        and not any(stringprep.in_table_a1(c) or stringprep.in_table_b1(c) for c in password)
    )
