"""The fee policy's pages: its draft, its versions, and the page that anyone may read."""

from fastapi import APIRouter

from billing.web.policy import draft, public, versions

router = APIRouter()
for part in (draft, versions, public):  # /policy/draft comes before /policy/{effective}.
    router.include_router(part.router)
