"""A log line for each request, with the route's pattern in place of the path and the query."""

import logging
import time
from http import HTTPMethod

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from billing.services.base.logs import fields
from billing.web.frame.site import PROBES


class RequestLog:
    """Logs each request from outside the app, which has answered any fault raised here."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        routine = scope["path"] in PROBES or scope["path"].startswith("/static/")
        began, status, fault = time.monotonic(), 500, None

        async def noting_the_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, noting_the_status)
        except Exception as error:
            fault = error
        if fault or not routine:
            line = fields(
                method=scope["method"] if scope["method"] in HTTPMethod.__members__ else "other",
                route=getattr(scope.get("route"), "path", ""),
                status=status,
                ms=round((time.monotonic() - began) * 1000),
            )
            level = logging.ERROR if fault else logging.INFO
            logging.getLogger(__name__).log(level, "request", exc_info=fault, extra=line)
