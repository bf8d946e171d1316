"""The digest of a run of rows: SHA-256 over the SHA-256 of each column's values in row order.

Integers are 8 bytes, little-endian. Text and dates are UTF-8, each ended by a NUL. A column
that may be null is compact JSON, each value ended by a comma. Stored histories rely on this.
"""

import hashlib
import json
import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Boolean, Column, Integer, Table

_ENCODINGS: dict[str, Callable[[Sequence[Any]], bytes]] = {
    "int": lambda values: struct.pack(f"<{len(values)}q", *values),
    "text": lambda values: "\0".join([*values, ""]).encode(),
    "json": lambda values: f"{json.dumps(list(values), separators=(',', ':'))[1:-1]},".encode(),
}


class RowDigest:
    """A hash of rows. The result does not depend on how the rows are batched."""

    def __init__(self, encodings: Mapping[str, str]) -> None:
        self._encodings = dict(encodings)
        self._hashes = {name: hashlib.sha256() for name in encodings}
        self._count = 0

    @classmethod
    def of(cls, table: Table, columns: Iterable[str]) -> "RowDigest":
        return cls({name: _encoding(table.c[name]) for name in columns})

    def update(self, columns: Mapping[str, Sequence[Any]]) -> None:
        self._count += len(columns["id"])
        for name, encoding in self._encodings.items():
            self._hashes[name].update(_ENCODINGS[encoding](columns[name]))

    @property
    def summary(self) -> dict[str, Any]:
        """It names its columns, so that a migration can add others without breaking the seal."""
        whole = hashlib.sha256(b"".join(each.digest() for each in self._hashes.values()))
        return {"columns": self._encodings, "rows": self._count, "sha256": whole.hexdigest()}


def _encoding(column: Column[Any]) -> str:
    if column.nullable:
        return "json"
    return "int" if isinstance(column.type, Integer | Boolean) else "text"
