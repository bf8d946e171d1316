"""The access log and sign-ins' last activity, written in the background.

A bill run can hold the write lock for many seconds, and pages must not wait for it.
"""

import logging
import threading
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, insert, select, update
from sqlalchemy.exc import SQLAlchemyError

from billing.services.base.office import SEOUL, Office
from billing.store.tables.users import ACCESS_LOG, SIGN_INS

_EVERY_SECONDS = 1


class Access(NamedTuple):
    at: int
    username: str
    address: str
    method: str
    path: str
    status: int

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.at, SEOUL)


class Activity:
    def __init__(self, office: Office) -> None:
        self._office = office
        self._accesses: list[Access] = []
        self._seen: dict[str, int] = {}
        self._guard, self._writing = threading.Lock(), threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_flushing, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()
        self.flush()

    def log(self, access: Access) -> None:
        with self._guard:
            self._accesses.append(access)

    def touch(self, token_hash: str, at: int) -> None:
        with self._guard:
            self._seen[token_hash] = at

    def last_seen(self, token_hash: str) -> int:
        return self._seen.get(token_hash, 0)

    def flush(self) -> None:
        with self._writing:
            with self._guard:
                accesses, seen = list(self._accesses), dict(self._seen)
            if accesses or seen:
                self._write(accesses, seen)
            with self._guard:
                del self._accesses[: len(accesses)]
                self._seen = {key: at for key, at in self._seen.items() if seen.get(key) != at}

    def _write(self, accesses: list[Access], seen: dict[str, int]) -> None:
        with self._office.database.write() as connection:
            first = (connection.scalar(select(func.max(ACCESS_LOG.c.id))) or 0) + 1
            if rows := [{"id": n, **each._asdict()} for n, each in enumerate(accesses, first)]:
                connection.execute(insert(ACCESS_LOG), rows)
            for key, at in seen.items():
                # Another server may have seen them since.
                older = (SIGN_INS.c.token_hash == key, SIGN_INS.c.last_seen < at)
                connection.execute(update(SIGN_INS).where(*older).values(last_seen=at))
            connection.commit()

    def _keep_flushing(self) -> None:
        while not self._stopping.wait(_EVERY_SECONDS):
            try:
                self.flush()
            except SQLAlchemyError:
                logging.getLogger(__name__).warning("access log delayed", exc_info=True)
