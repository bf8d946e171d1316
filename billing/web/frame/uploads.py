"""Uploaded files. List this after a route's rule, so that a stranger's upload is never read."""

from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import UploadFile


def plain_name(name: str) -> str:
    """The name goes into the history, and PostgreSQL refuses a NUL."""
    return "".join(filter(str.isprintable, name))[-200:]


async def _files(request: Request) -> list[tuple[str, bytes]]:
    sent = (await request.form()).getlist("files")
    return [
        (plain_name(file.filename), await file.read())
        for file in sent
        if isinstance(file, UploadFile) and file.filename
    ]


Uploads = Annotated[list[tuple[str, bytes]], Depends(_files)]
