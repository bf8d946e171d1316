"""What a load balancer or monitor asks. These need no sign-in, and tell nothing of the book."""

import logging

import anyio
from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse, Response
from sqlalchemy.exc import SQLAlchemyError

from billing.core.errors import Refused
from billing.services.operations.health import live_workers
from billing.web.frame.site import HEALTH, READY, site_of

router = APIRouter()
_PATIENCE_SECONDS = 5


@router.get(HEALTH)
async def health() -> Response:
    """It uses neither the database nor a thread, so a busy server still answers."""
    return JSONResponse({"status": "ok"})


@router.get(READY)
async def ready(request: Request) -> Response:
    office = site_of(request).office
    try:
        with anyio.fail_after(_PATIENCE_SECONDS):
            workers = await anyio.to_thread.run_sync(live_workers, office, abandon_on_cancel=True)
    except (SQLAlchemyError, TimeoutError):
        logging.getLogger(__name__).warning("not ready", exc_info=True)
        return JSONResponse({"status": "unavailable"}, 503)
    except Refused:
        return JSONResponse({"status": "out_of_date"}, 503)
    return JSONResponse({"status": "ok", "workers": workers})
