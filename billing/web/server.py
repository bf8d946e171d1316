"""The HTTP server that `ilim serve` runs the web app in."""

import asyncio
import logging
import socket
import sys
import threading
from collections.abc import Callable

import uvicorn

from billing.services.base.logs import fields
from billing.version import version
from billing.web.app import create_app
from billing.web.frame.request_log import RequestLog
from billing.web.frame.site import Site

# Windows' usual Proactor loop stops listening for good when a client drops its connection while
# it is being accepted (CPython issue 93821).
_LOOP = "asyncio:SelectorEventLoop" if sys.platform == "win32" else "auto"


class Server(uvicorn.Server):
    """Serves one site, and calls `when_up` once it answers."""

    def __init__(self, site: Site, when_up: Callable[[], None] | None = None) -> None:
        app = RequestLog(create_app(site))
        # uvicorn's own access log would hold contract ids, searches and the one-time code.
        super().__init__(
            uvicorn.Config(app, loop=_LOOP, log_config=None, access_log=False, server_header=False)
        )
        self._when_up = when_up

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if not self.started:
            return
        about = fields(version=version(), loop=type(asyncio.get_running_loop()).__name__)
        logging.getLogger(__name__).info("server started", extra=about)
        if self._when_up:
            # Starting a browser may not return until it is closed.
            threading.Thread(target=self._when_up, daemon=True).start()
