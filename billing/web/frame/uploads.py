"""Uploaded files. List this after a route's rule, so that a stranger's upload is never read."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from billing.core.resident_numbers import name_to_keep
from billing.web.frame.turns import UploadTurn


async def _received(request: Request) -> AsyncIterator[list[UploadFile]]:
    """On disk, so that a slow sender keeps nobody from their turn."""
    async with request.form() as form:
        yield [file for file in form.getlist("files") if isinstance(file, UploadFile)]


async def _files(
    sent: Annotated[list[UploadFile], Depends(_received)], _: UploadTurn
) -> list[tuple[str, bytes]]:
    """A form sends a field that was left empty as a file with no name and nothing in it."""
    files: list[tuple[str, bytes]] = []
    for file in sent:
        if file.filename or file.size:
            name = _plain_name(file.filename or "", {name for name, _ in files})
            files.append((name, await file.read()))
    return files


def _plain_name(name: str, taken: set[str]) -> str:
    """The name goes into the history, and PostgreSQL refuses a NUL."""
    return name_to_keep("".join(filter(str.isprintable, name)), taken)[-200:]


Uploads = Annotated[list[tuple[str, bytes]], Depends(_files)]
