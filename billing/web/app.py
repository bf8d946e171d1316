"""Puts the web app together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware

from billing.web import (
    amount_words,
    calculator,
    calendar,
    contracts,
    entry,
    history,
    invoices,
    jobs,
    market,
    month_end,
    receivables,
    reports,
    sign_in,
    today,
)
from billing.web.failures import handle_failures
from billing.web.guard import Guard
from billing.web.pages import PAGES
from billing.web.site import LARGEST_UPLOAD, Site

ROUTERS = [
    sign_in.router,
    amount_words.router,
    today.router,
    contracts.router,
    calculator.router,
    entry.router,
    market.router,
    calendar.router,
    month_end.router,
    jobs.router,
    invoices.router,
    receivables.router,
    reports.router,
    history.router,
]


def create_app(site: Site) -> FastAPI:
    @asynccontextmanager
    async def running(_: FastAPI) -> AsyncIterator[None]:
        site.activity.start()
        yield
        site.activity.stop()

    # Windows takes these from its registry, where other programs leave them wrong.
    for suffix, media_type in ((".js", "text/javascript"), (".css", "text/css")):
        mimetypes.add_type(media_type, suffix)

    app = FastAPI(lifespan=running, openapi_url=None)
    app.state.site = site
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=PAGES / "static"))
    handle_failures(app)
    app.add_middleware(RequestBodyLimitMiddleware, max_body_size=LARGEST_UPLOAD)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=site.hosts, www_redirect=False)
    app.add_middleware(Guard, site=site)
    return app
