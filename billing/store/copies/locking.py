"""Encrypts a file of any size under a password: AES-256-GCM, with a key from scrypt."""

import hashlib
import secrets
import unicodedata
from collections.abc import Mapping
from hmac import compare_digest
from typing import IO, Any

from billing.core.errors import Refused
from billing.core.text import Text

_SCRYPT = {"n": 2**16, "r": 8, "p": 2, "maxmem": 2**27}
_PIECE = 2**20


def encrypt(source: IO[bytes], target: IO[bytes], password: str) -> dict[str, str]:
    """Returns the lock: what `decrypt` needs beside the password. It is no secret."""
    salt = secrets.token_bytes(16)
    cipher, check = _cipher(password, salt)
    while piece := source.read(_PIECE):
        target.write(cipher.encrypt(piece))
    return {"salt": salt.hex(), "check": check, "tag": cipher.hexdigest()}


def decrypt(source: IO[bytes], target: IO[bytes], password: str, lock: Mapping[str, str]) -> None:
    """Raises ValueError, once all is written, if any of it was altered."""
    if not password:
        raise Refused(Text("This backup has a password. Give it in ILIM_BACKUP_PASSWORD."))
    cipher, check = _cipher(password, bytes.fromhex(lock["salt"]))
    if not compare_digest(check, lock["check"]):
        raise Refused(Text("This is not the backup's password."))
    while piece := source.read(_PIECE):
        target.write(cipher.decrypt(piece))
    cipher.hexverify(lock["tag"])


def _cipher(password: str, salt: bytes) -> tuple[Any, str]:
    """With a value that tells a wrong password from a damaged file. Each salt gives a new key."""
    from Crypto.Cipher import AES  # Slow to import.

    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")
    derived = hashlib.scrypt(typed, salt=salt, dklen=60, **_SCRYPT)
    return AES.new(derived[:32], AES.MODE_GCM, nonce=derived[32:44]), derived[44:].hex()
