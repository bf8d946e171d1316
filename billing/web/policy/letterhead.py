"""The firm's logo and seal."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.services.base import letterhead
from billing.services.base.letterhead import Picture
from billing.web.frame.access import MayAdminister
from billing.web.frame.fields import Fields
from billing.web.frame.uploads import Uploads
from billing.web.frame.visit import Visit
from statements.images import data_url

router = APIRouter(prefix="/settings/letterhead")


@router.get("")
def pictures(visit: MayAdminister) -> Response:
    return _page(visit)


@router.post("")
def save(visit: MayAdminister, files: Uploads) -> Response:
    if (named := visit.form.get("role", "")) not in list(Picture):
        raise HTTPException(400)
    role, removing = Picture(named), "remove" in visit.form
    try:
        if not files and not removing:
            raise Refused(Problem(Text("Give a PNG or JPEG picture."), column=role.value))
        letterhead.set_images(visit.office, {role: None if removing else files[0][1]})
    except Refused as refused:
        return _page(visit, refused.problems)
    return visit.redirect(router.prefix, Text("The settings are saved."))


def _page(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    in_use = letterhead.current_images(visit.office)
    return visit.page(
        "policy/settings/letterhead.html",
        422 if problems else 200,
        pictures={role: role in in_use and data_url(in_use[role]) for role in Picture},
        fields=Fields(dict.fromkeys(Picture, ""), problems),
        kilobytes=letterhead.MOST_BYTES // 1000,
    )
