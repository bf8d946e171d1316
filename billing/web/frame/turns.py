"""Queues for costly requests. One that waits here holds no thread, so other pages go on.

List a turn after the route's rule, so that a slow or refused request never takes one.
"""

from collections.abc import AsyncIterator
from typing import Annotated

from anyio import Semaphore
from anyio.lowlevel import RunVar
from fastapi import Depends

from billing.services.accounts.passwords import HASHED_AT_ONCE


class _Queue:
    def __init__(self, at_once: int) -> None:
        self._at_once = at_once
        self._turns = RunVar[Semaphore]("turns")  # A semaphore belongs to one event loop.

    async def __call__(self) -> AsyncIterator[None]:
        if self._turns.get(None) is None:
            self._turns.set(Semaphore(self._at_once))
        async with self._turns.get():
            yield


PasswordTurn = Annotated[None, Depends(_Queue(HASHED_AT_ONCE), scope="function")]
# For a request that holds uploaded files in memory.
UploadTurn = Annotated[None, Depends(_Queue(1), scope="function")]
