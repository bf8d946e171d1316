"""Puts the web app together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from billing.web import (
    api,
    brokers,
    clients,
    compliance,
    controls,
    delivery,
    entry,
    exports,
    funds,
    jobs,
    month_values,
    moving_in,
    policy,
    proof,
    receivables,
)
from billing.web.accounts import account, sign_in, users
from billing.web.committee import motions, price_errors
from billing.web.contracts import calculator, contract_pages, explanations, leaving, renewals, today
from billing.web.frame import amount_words, health
from billing.web.frame.failures import handle_failures
from billing.web.frame.guard import Guard
from billing.web.frame.pages import PAGES
from billing.web.frame.site import Site
from billing.web.imports import files, matching, teaching
from billing.web.invoicing import audit, invoices, month_end, one_client
from billing.web.letters import of_a_contract, statements
from billing.web.market import calendar, market_data
from billing.web.operations import backups, history, mail, status
from billing.web.policy import letterhead, settings

ROUTERS = [
    health.router,
    sign_in.router,
    amount_words.router,
    audit.router,
    today.router,
    contract_pages.router,
    clients.router,
    leaving.router,
    one_client.router,
    controls.router,
    calculator.router,
    renewals.router,
    entry.router,
    market_data.router,
    calendar.router,
    motions.router,
    funds.router,
    price_errors.router,
    files.router,
    matching.router,
    teaching.router,
    moving_in.router,
    month_end.router,
    month_values.router,
    brokers.router,
    jobs.router,
    invoices.router,
    proof.router,
    delivery.router,
    statements.router,
    of_a_contract.router,
    letterhead.router,
    receivables.router,
    exports.router,
    history.router,
    backups.router,
    mail.router,
    status.router,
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
        if not site.demo_sign_ins:
            site.chores.start()
        yield
        site.chores.stop()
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
