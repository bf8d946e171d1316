"""Encrypts clients' account numbers at rest, with a key that is kept outside the database."""

import os
import secrets
from functools import cached_property
from pathlib import Path
from typing import Any

from billing.core.errors import Refused
from billing.core.text import Text
from billing.store import encrypted
from billing.store.database import Database

_KEY_BYTES, _TAG_BYTES = 64, 16


class Vault:
    """AES-SIV with no nonce: equal text seals equally, so a repeated import is seen as one.

    It seals only with the key of what the database already holds, since no second key could open
    everything.
    """

    def __init__(self, key_file: Path, database: Database) -> None:
        self._key_file, self._database, self._may_seal = key_file, database, False
        # Setting the cipher up takes 0.2 ms, and an import opens and seals each number again.
        self._opened, self._sealed = {"": ""}, {"": ""}

    def seal(self, text: str) -> str:
        if text not in self._sealed:
            self._keep(text, self.seal_bytes(text.encode()))
        return self._sealed[text]

    def open(self, sealed: str) -> str:
        if sealed not in self._opened:
            self._keep(self.open_bytes(sealed).decode(), sealed)
        return self._opened[sealed]

    def seal_bytes(self, plain: bytes) -> str:
        if not self._may_seal:
            self._settle_key()
        sealed, tag = self._cipher().encrypt_and_digest(plain)
        return bytes(tag + sealed).hex()

    def open_bytes(self, sealed: str) -> bytes:
        try:
            raw = bytes.fromhex(sealed)
            plain: bytes = self._cipher().decrypt_and_verify(raw[_TAG_BYTES:], raw[:_TAG_BYTES])
        except (OSError, ValueError):
            reason = Text(
                "Account numbers cannot be read. Restore the key file {path} from a backup.",
                path=str(self._key_file),
            )
            raise Refused(reason) from None
        return plain

    def check_key(self) -> None:
        """Refuses unless the key opens what the database keeps."""
        with self._database.read() as connection:
            for sealed in encrypted.samples(connection):
                self.open(sealed)

    def _settle_key(self) -> None:
        self.check_key()
        if not self._key_file.exists():
            with self._database.read() as connection:
                if encrypted.has_waiting_files(connection):
                    reason = Text(
                        "The key file {path} is missing, and uploaded files wait under it. "
                        "Restore it from a backup, or have those files discarded.",
                        path=str(self._key_file),
                    )
                    raise Refused(reason)
            self._make_key()
        self._may_seal = True

    def _keep(self, text: str, sealed: str) -> None:
        self._opened[sealed], self._sealed[text] = text, sealed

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
