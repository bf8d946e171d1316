"""Wraps every request: protective headers on the way out, and a line in the access log."""

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from billing.services.activity import Access
from billing.services.sign_ins import seconds
from billing.web.site import Site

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
    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        static, status = scope["path"].startswith("/static/"), 500
        state = scope.setdefault("state", {})

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                headers["Cache-Control"] = "no-cache" if static else "no-store"
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        finally:
            if not static:
                user = getattr(state.get("visit"), "user", None)
                self._log(scope, user.username if user else "", status)

    def _log(self, scope: Scope, username: str, status: int) -> None:
        """The query is left out, since a search holds a client's name."""
        address = scope["client"][0] if scope.get("client") else ""
        path = "".join(filter(str.isprintable, scope["path"][:300]))
        at = seconds(self._site.office)
        self._site.activity.log(Access(at, username, address, scope["method"], path, status))
