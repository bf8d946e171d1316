"""Puts the web app together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from billing.web import (
    account,
    amount_words,
    api,
    audit,
    calculator,
    calendar,
    committee,
    compliance,
    contracts,
    delivery,
    entry,
    explanations,
    funds,
    health,
    history,
    imports,
    invoices,
    jobs,
    letterhead,
    letters,
    market,
    matching,
    month_end,
    month_values,
    moving_in,
    policy,
    price_errors,
    proof,
    receivables,
    reports,
    review,
    settings,
    sign_in,
    statements,
    today,
    users,
)
from billing.web.failures import handle_failures
from billing.web.guard import Guard
from billing.web.pages import PAGES
from billing.web.site import Site

ROUTERS = [
    health.router,
    sign_in.router,
    amount_words.router,
    audit.router,
    today.router,
    contracts.router,
    calculator.router,
    entry.router,
    market.router,
    calendar.router,
    committee.router,
    funds.router,
    price_errors.router,
    imports.router,
    matching.router,
    moving_in.router,
    month_end.router,
    month_values.router,
    review.router,
    jobs.router,
    invoices.router,
    proof.router,
    delivery.router,
    statements.router,
    letters.router,
    letterhead.router,
    receivables.router,
    reports.router,
    history.router,
    explanations.router,
    policy.router,
    compliance.router,
    users.router,
    settings.router,
    account.router,
]


def create_app(site: Site) -> FastAPI:
    @asynccontextmanager
    async def running(_: FastAPI) -> AsyncIterator[None]:
        site.activity.start()
        yield
        site.jobs.stop(site.office)
        site.activity.stop()

    # Windows takes these from its registry, where other programs leave them wrong.
    for suffix, media_type in ((".js", "text/javascript"), (".css", "text/css")):
        mimetypes.add_type(media_type, suffix)

    app = FastAPI(
        title="ilim", version="1", lifespan=running, openapi_url=None, redirect_slashes=False
    )
    app.state.site = site
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.include_router(api.router)
    app.mount("/static", StaticFiles(directory=PAGES / "static"))
    handle_failures(app)
    app.add_middleware(Guard, site=site)
    return app
