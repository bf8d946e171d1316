"""Users' passwords: their rules, and hashing them within a bound on memory."""

import threading
import unicodedata
from functools import cache

from pwdlib import PasswordHash

from billing.core.errors import Problem
from billing.core.text import Text

SHORTEST_PASSWORD, LONGEST_PASSWORD = 10, 200
HASHED_AT_ONCE = 2  # Each takes 64 MB.

_turns = threading.BoundedSemaphore(HASHED_AT_ONCE)


def password_problems(password: str, column: str = "password") -> list[Problem]:
    if SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        return []
    reason = Text(
        "Use {least} to {most} characters.", least=SHORTEST_PASSWORD, most=LONGEST_PASSWORD
    )
    return [Problem(reason, column=column)]


def hash_of(password: str) -> str:
    with _turns:
        return _hasher().hash(_normal(password))


def is_password(typed: str, known_hash: str) -> bool:
    with _turns:
        return _hasher().verify(_normal(typed[: LONGEST_PASSWORD + 1]), known_hash)


@cache
def _hasher() -> PasswordHash:
    return PasswordHash.recommended()  # Argon2id


def _normal(password: str) -> str:
    """The same keys give different code points on different systems."""
    return unicodedata.normalize("NFKC", password)
