"""What every call shares: its token and rule, paging, dates and the idempotency key."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, BeforeValidator

from billing.readers.parsing.values import parse_date
from billing.services.accounts.api_tokens import token_user
from billing.services.accounts.idempotency import reply_once
from billing.services.base.office import Office
from billing.services.base.roles import Permission
from billing.web.api.models import ErrorReply
from billing.web.frame.paging import PAGE_SIZE
from billing.web.frame.site import API
from billing.web.frame.visit import Visit

Item = TypeVar("Item")
Reply = TypeVar("Reply", bound=BaseModel)
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def api_router(tag: str) -> APIRouter:
    failed = {"model": ErrorReply, "description": "The one error format"}
    return APIRouter(
        prefix=API,
        tags=[tag],
        responses={"4XX": failed, "5XX": failed},
        generate_unique_id_function=lambda route: route.name,
    )


class TokenRule:
    """The API reads no cookie, so another site cannot make a browser call it."""

    def __init__(self, permission: Permission) -> None:
        self.permission = permission

    def __call__(self, request: Request, bearer: Bearer) -> Visit:
        visit = Visit.of(request)
        visit.user = token_user(visit.site.office, bearer.credentials) if bearer else None
        if visit.user is None:
            raise HTTPException(401, headers={"WWW-Authenticate": "Bearer"})
        require(visit, self.permission)
        return visit


def require(visit: Visit, permission: Permission) -> None:
    if not visit.may(permission):
        raise HTTPException(403)


MayRead = Annotated[Visit, Depends(TokenRule(Permission.READ))]
MayReadFirm = Annotated[Visit, Depends(TokenRule(Permission.READ_FIRM))]
MayEnter = Annotated[Visit, Depends(TokenRule(Permission.ENTER))]
MayDraft = Annotated[Visit, Depends(TokenRule(Permission.DRAFT))]
MayOperate = Annotated[Visit, Depends(TokenRule(Permission.OPERATE))]
MayApprove = Annotated[Visit, Depends(TokenRule(Permission.APPROVE))]

Day = Annotated[date, BeforeValidator(lambda given: parse_date(str(given)))]
Key = Annotated[str, Header(alias="Idempotency-Key", min_length=1, max_length=200)]


class Window:
    """Unlike a page on screen, one past the end is empty, so that a loop over pages ends."""

    def __init__(
        self,
        page: Annotated[int, Query(ge=1, le=10**7)] = 1,
        size: Annotated[int, Query(ge=1, le=500)] = PAGE_SIZE,
    ) -> None:
        self.page, self.size = page, size

    def of(self, every: Sequence[Item]) -> Sequence[Item]:
        return every[(self.page - 1) * self.size : self.page * self.size]

    def counts(self, every: Sequence[object]) -> dict[str, Any]:
        return {"count": len(every), "page": self.page, "size": self.size}


Paging = Annotated[Window, Depends()]


def once(
    visit: Visit, key: str, asked: object, kind: type[Reply], write: Callable[[Office], Reply]
) -> Reply:
    """`asked` is all that the caller sent beyond the address."""
    plain = asked.model_dump() if isinstance(asked, BaseModel) else asked
    request = ascii((visit.request.method, visit.request.scope["path"], _in_order(plain)))
    reply = reply_once(visit.office, key, request, lambda office: write(office).model_dump_json())
    return kind.model_validate_json(reply)


def _in_order(value: object) -> object:
    """The order of a JSON object's keys means nothing."""
    if isinstance(value, dict):
        return [(name, _in_order(value[name])) for name in sorted(value)]
    return value
