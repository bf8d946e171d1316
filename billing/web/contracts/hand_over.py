"""The fields of a fee explanation's hand-over, which the contract forms and its own page share."""

from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from billing.services.contracts.signed_copies import LARGEST_COPY, HandOver
from billing.web.frame.visit import Visit


async def _uploaded(request: Request) -> bytes:
    """One byte past the limit is enough to refuse it."""
    upload = (await request.form()).get("signed_copy")
    return await upload.read(LARGEST_COPY + 1) if isinstance(upload, UploadFile) else b""


# Name it after the handler's rule, so that nothing is read from someone who is turned away.
SignedCopy = Annotated[bytes, Depends(_uploaded)]


def hand_over_fields(visit: Visit) -> dict[str, str]:
    """As typed, or else today and this user."""
    return {
        "explained_on": visit.form.get("explained_on", str(visit.office.today)),
        "explained_by": visit.form.get("explained_by", visit.user.name if visit.user else ""),
        "signed_copy": "",
    }


def typed_hand_over(visit: Visit, signed_copy: bytes) -> HandOver:
    form = visit.form
    return HandOver(form.get("explained_on", ""), form.get("explained_by", ""), signed_copy)
