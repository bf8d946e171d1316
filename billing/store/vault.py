"""Encrypts clients' account numbers at rest, with a key that is kept outside the database."""

import os
import secrets
from functools import cached_property
from pathlib import Path
from typing import Any

from billing.core.errors import Refused
from billing.core.text import Text

_KEY_BYTES, _TAG_BYTES = 64, 16


class Vault:
    """AES-SIV with no nonce: equal text seals equally, so a repeated import is seen as one."""

    def __init__(self, key_file: Path) -> None:
        self._key_file = key_file
        # Setting the cipher up takes 0.2 ms, and an import opens and seals each number again.
        self._opened, self._sealed = {"": ""}, {"": ""}

    def seal(self, text: str) -> str:
        if text in self._sealed:
            return self._sealed[text]
        if not self._key_file.exists():
            self._make_key()
        sealed, tag = self._cipher().encrypt_and_digest(text.encode())
        return self._keep(text, bytes(tag + sealed).hex())[1]

    def open(self, sealed: str) -> str:
        if sealed in self._opened:
            return self._opened[sealed]
        try:
            raw = bytes.fromhex(sealed)
            plain: bytes = self._cipher().decrypt_and_verify(raw[_TAG_BYTES:], raw[:_TAG_BYTES])
            return self._keep(plain.decode(), sealed)[0]
        except (OSError, ValueError):
            reason = Text(
                "Account numbers cannot be read. Restore the key file {path} from a backup.",
                path=str(self._key_file),
            )
            raise Refused(reason) from None

    def _keep(self, text: str, sealed: str) -> tuple[str, str]:
        self._opened[sealed], self._sealed[text] = text, sealed
        return text, sealed

    def _cipher(self) -> Any:
        from Crypto.Cipher import AES  # Slow to import, and most commands need no secret.

        return AES.new(self._key, AES.MODE_SIV)

    @cached_property
    def _key(self) -> bytes:
        return bytes.fromhex(self._key_file.read_text(encoding="ascii"))

    def _make_key(self) -> None:
        """Callers hold the database's write lock, so two keys are never made at once."""
        self._key_file.parent.mkdir(parents=True, exist_ok=True)
        draft = self._key_file.with_suffix(".new")
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT, 0o600), "w", encoding="ascii") as file:  # noqa: PTH123
            file.write(secrets.token_hex(_KEY_BYTES))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._key_file)
