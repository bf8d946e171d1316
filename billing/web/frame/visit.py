"""One request by one person: their office, language and form, and the ways to answer them."""

import hashlib
import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from hmac import compare_digest, digest
from typing import Any
from urllib.parse import quote

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from billing.core.text import Text, Value
from billing.language import Language
from billing.services.accounts.sign_ins import new_token
from billing.services.base.office import Office
from billing.services.base.roles import Permission, User
from billing.web.frame.pages import environment
from billing.web.frame.site import API, Site, site_of

SIGN_IN_COOKIE, LANGUAGE_COOKIE, _NOTICE_COOKIE = "ilim", "ilim_lang", "ilim_notice"


@dataclass
class Visit:
    """One request. `token` is the sign-in cookie, which a stranger has too, to tie forms to."""

    request: Request
    token: str
    user: User | None = None
    form: Mapping[str, str] = field(default_factory=dict)
    refused_username: str = ""  # The account that a failed sign-in was for.

    @classmethod
    def of(cls, request: Request) -> "Visit":
        if not hasattr(request.state, "visit"):
            request.state.visit = cls(request, request.cookies.get(SIGN_IN_COOKIE) or new_token())
        visit: Visit = request.state.visit
        return visit

    @property
    def site(self) -> Site:
        return site_of(self.request)

    @property
    def logged_as(self) -> str:
        """Whom the access log names."""
        return self.refused_username or (self.user.username if self.user else "")

    @property
    def office(self) -> Office:
        """It acts as this user, and holds only the contracts that they may see."""
        if self.user is None:
            return self.site.office
        return replace(self.site.office, actor=self.user.username, manager=self.user.clients_of)

    @property
    def office_once(self) -> Office:
        """For saving a form: submitting it again raises `AlreadyRecorded`."""
        typed = json.dumps([self.office.actor, self.request.url.path, sorted(self.form.items())])
        key = digest(self.token.encode(), typed.encode(), "sha256").hex()
        return replace(self.office, once=key if self.form.get("once") else None)

    @property
    def language(self) -> Language:
        if self.is_api:
            english = self.request.headers.get("accept-language", "").lower().startswith("en")
        else:
            english = self.request.cookies.get(LANGUAGE_COOKIE) == Language.ENGLISH
        return Language.ENGLISH if english else Language.KOREAN

    @property
    def csrf(self) -> str:
        return hashlib.sha256(f"csrf {self.token}".encode()).hexdigest()

    @property
    def is_api(self) -> bool:
        """The API's reference is a page like any other."""
        path: str = self.request.scope["path"]
        is_page = path == f"{API}/docs" and self.request.method == "GET"
        return f"{path}/".startswith(f"{API}/") and not is_page

    @property
    def is_htmx(self) -> bool:
        return "hx-request" in self.request.headers

    @property
    def has_funds(self) -> bool:
        """A firm with none never sees their pages."""
        return self.site.has_funds()

    def may(self, permission: Permission | str) -> bool:
        return self.user is not None and self.user.may(Permission(permission))

    def ticked(self, prefix: str = "tick:") -> dict[str, str]:
        """The rows that a form names after that prefix, each with its value."""
        return {n.removeprefix(prefix): v for n, v in self.form.items() if n.startswith(prefix)}

    def say(self, value: Value) -> str:
        return self.language.say(value)

    def page(self, template: str, status: int = 200, /, **context: Any) -> Response:
        notice = "" if self.is_htmx else self._notice()
        shared = {"visit": self, "notice": notice, "once": new_token()}
        response = HTMLResponse(
            environment(self.language).get_template(template).render(shared | context), status
        )
        if notice:
            response.delete_cookie(_NOTICE_COOKIE)
        return self._with_token(response)

    def redirect(self, path: str, notice: Text | None = None) -> Response:
        """`notice` is shown once on the next page. Any address off this site leads to Today."""
        local = path.startswith("/") and path[1:2] not in ("/", "\\") and path.isprintable()
        response = RedirectResponse(path if local else "/", 303)
        if notice:
            text = urlsafe_b64encode(self.say(notice)[:500].encode()).decode().rstrip("=")
            self.set_cookie(response, _NOTICE_COOKIE, f"{self._signature(text)}.{text}")
        return self._with_token(response)

    def download(
        self, name: str, content: bytes, media_type: str = "application/octet-stream"
    ) -> Response:
        disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
        return Response(
            content, media_type=media_type, headers={"Content-Disposition": disposition}
        )

    def set_cookie(
        self, response: Response, name: str, value: str, max_age: int | None = None
    ) -> None:
        secure = self.request.url.scheme == "https"
        response.set_cookie(name, value, max_age, httponly=True, samesite="lax", secure=secure)

    def _with_token(self, response: Response) -> Response:
        if self.request.cookies.get(SIGN_IN_COOKIE) != self.token:
            self.set_cookie(response, SIGN_IN_COOKIE, self.token)
        return response

    def _notice(self) -> str:
        signature, _, text = self.request.cookies.get(_NOTICE_COOKIE, "").partition(".")
        if not compare_digest(signature.encode(), self._signature(text).encode()):
            return ""
        return urlsafe_b64decode(f"{text}==").decode()

    def _signature(self, text: str) -> str:
        return digest(self.token.encode(), text.encode(), "sha256").hex()[:32]
