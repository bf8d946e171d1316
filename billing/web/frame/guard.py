"""Wraps every request: the host and size checks, protective headers, and the access log."""

import re

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from billing.core.resident_numbers import without_resident_numbers
from billing.services.accounts.activity import Access
from billing.services.accounts.sign_ins import seconds
from billing.web.frame.failures import UnknownHost, answer
from billing.web.frame.site import PROBES, Site, largest_body

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; "
        "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class Guard:
    """Starlette's own host and size checks answer in plain English, so these are made here."""

    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site
        self._hosts = {host.lower() for host in site.hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        static, status = scope["path"].startswith("/static/"), 0
        # A load balancer sends these every few seconds, and by address rather than by name.
        probe = scope["path"] in PROBES and scope["method"] == "GET"
        state = scope.setdefault("state", {})

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                headers["Cache-Control"] = _caching(scope["path"]) if static else "no-store"
            await send(message)

        async def fail(error: Exception) -> None:
            response = await run_in_threadpool(answer, Request(scope), error)
            await response(scope, receive, send_with_headers)

        try:
            if not probe and (refusal := self._refusal(scope)):
                await fail(refusal)
            else:
                await self._app(scope, _limited(receive, scope), send_with_headers)
        except Exception as error:
            if not status:
                await fail(error)
            raise  # For the server's log.
        finally:
            if not (static or probe):
                self._log(scope, getattr(state.get("visit"), "logged_as", ""), status or 500)

    def _refusal(self, scope: Scope) -> Exception | None:
        headers = Headers(scope=scope)
        if re.sub(r":[0-9]{1,5}$", "", headers.get("host", "").lower()) not in self._hosts:
            return UnknownHost()
        declared = headers.get("content-length", "")
        too_large = declared.isdecimal() and int(declared[:20]) > largest_body(Request(scope))
        return HTTPException(413) if too_large else None

    def _log(self, scope: Scope, username: str, status: int) -> None:
        """The query is left out, since a search holds a client's name."""
        address = scope["client"][0] if scope.get("client") else ""
        path = without_resident_numbers("".join(filter(str.isprintable, scope["path"][:300])))
        at = seconds(self._site.office)
        self._site.activity.log(Access(at, username, address, scope["method"][:20], path, status))


def _limited(receive: Receive, scope: Scope) -> Receive:
    """For a body that is sent in chunks, with no length declared."""
    left = largest_body(Request(scope))

    async def receive_within_limit() -> Message:
        nonlocal left
        message = await receive()
        left -= len(message.get("body", b""))
        if left < 0:
            raise HTTPException(413)
        return message

    return receive_within_limit


def _caching(static_path: str) -> str:
    """Fonts are large and never change. The rest must follow an upgrade at once."""
    return "max-age=604800" if static_path.endswith(".woff2") else "no-cache"
