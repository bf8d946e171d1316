"""The rule on each route. A handler gets its `Visit` only by naming who may call it."""

from hmac import compare_digest
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool

from billing.services.accounts import sign_ins
from billing.services.base.roles import Permission
from billing.web.frame.site import carries_files
from billing.web.frame.visit import Visit

_MOST_FIELDS = 2000  # A policy with 30 plans has over the usual 1,000.
_SAFE_METHODS = ("GET", "HEAD")


class NotSignedIn(Exception):
    pass


class StaleForm(Exception):
    """The form did not come from a page of this sign-in."""


class Rule:
    """Who may call a route. With no permission, anyone may call the route."""

    def __init__(self, permission: Permission | None) -> None:
        self.permission = permission

    async def __call__(self, request: Request) -> Visit:
        visit = Visit.of(request)
        await run_in_threadpool(_recognise_and_keep_alive, visit)
        if self.permission and visit.user is None:
            raise NotSignedIn
        if self.permission and not visit.may(self.permission):
            raise HTTPException(403)
        if not self.permission and carries_files(request):
            raise HTTPException(400)  # A stranger's files are never taken in.
        if request.method not in _SAFE_METHODS:
            fields = (await request.form(max_fields=_MOST_FIELDS)).items()
            visit.form = {name: value for name, value in fields if isinstance(value, str)}
            sent = visit.form.get("csrf") or request.headers.get("x-csrf-token", "")
            foreign = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
            if foreign or not compare_digest(sent.encode(), visit.csrf.encode()):
                raise StaleForm
        return visit


def recognise(visit: Visit) -> None:
    seen_lately = visit.site.activity.last_seen(sign_ins.token_hash(visit.token))
    visit.user = sign_ins.signed_in_user(visit.site.office, visit.token, seen_lately)


def _recognise_and_keep_alive(visit: Visit) -> None:
    recognise(visit)
    # A page that polls for progress must not keep an unattended sign-in alive.
    if visit.user and not (visit.is_htmx and visit.request.method in _SAFE_METHODS):
        visit.site.activity.touch(sign_ins.token_hash(visit.token), sign_ins.seconds(visit.office))


Anyone = Annotated[Visit, Depends(Rule(None))]
MayRead = Annotated[Visit, Depends(Rule(Permission.READ))]
MayReadFirm = Annotated[Visit, Depends(Rule(Permission.READ_FIRM))]
MayEnter = Annotated[Visit, Depends(Rule(Permission.ENTER))]
MayDraft = Annotated[Visit, Depends(Rule(Permission.DRAFT))]
MayOperate = Annotated[Visit, Depends(Rule(Permission.OPERATE))]
MayApprove = Annotated[Visit, Depends(Rule(Permission.APPROVE))]
MayAdminister = Annotated[Visit, Depends(Rule(Permission.ADMINISTER))]
