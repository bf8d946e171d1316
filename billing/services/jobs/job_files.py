"""A job's uploads in the database: in pieces, since sealing takes many times a piece's size."""

import io
import zlib
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterable

from sqlalchemy import Connection, insert, select

from billing.store.tables.jobs import JOB_FILES
from billing.store.vault import Vault

_PIECE = 2**20


def keep(
    connection: Connection, vault: Vault, job_id: int, files: Iterable[tuple[str, bytes]]
) -> None:
    """Each has a name of its own, which its pieces share."""
    pieces = (
        (name, content[start : start + _PIECE])
        for name, content in files
        for start in range(0, len(content) or 1, _PIECE)
    )
    for place, (name, piece) in enumerate(pieces):
        sealed = vault.seal_bytes(b64encode(zlib.compress(piece, 1)))
        row = {"job_id": job_id, "place": place, "name": name, "content": sealed}
        connection.execute(insert(JOB_FILES), row)


def names(connection: Connection, job_id: int) -> list[str]:
    return list(dict.fromkeys(name for _, name in _pieces(connection, job_id)))


def contents(connection: Connection, vault: Vault, job_id: int) -> list[tuple[str, bytes]]:
    files: dict[str, io.BytesIO] = defaultdict(io.BytesIO)
    sealed = select(JOB_FILES.c.content).where(JOB_FILES.c.job_id == job_id)
    for place, name in _pieces(connection, job_id):
        piece = connection.scalars(sealed.where(JOB_FILES.c.place == place)).one()
        files[name].write(zlib.decompress(b64decode(vault.open_bytes(piece))))
    return [(name, file.getvalue()) for name, file in files.items()]


def _pieces(connection: Connection, job_id: int) -> list[tuple[int, str]]:
    query = select(JOB_FILES.c.place, JOB_FILES.c.name).where(JOB_FILES.c.job_id == job_id)
    return [(row.place, row.name) for row in connection.execute(query.order_by(JOB_FILES.c.place))]
