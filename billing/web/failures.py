"""The page for each way in which a request can fail."""

from urllib.parse import urlencode

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from starlette.exceptions import HTTPException

from billing.core.errors import Refused
from billing.core.text import Text
from billing.store.history import AlreadyRecorded
from billing.web.access import NotSignedIn, StaleForm
from billing.web.site import LARGEST_UPLOAD
from billing.web.visit import Visit

MESSAGES = {
    400: Text("The request could not be understood. Go back and try again."),
    403: Text("Your role does not allow this. Ask an administrator."),
    404: Text("There is nothing at this address."),
    413: Text("An upload may be {size} MB at most. Split the file.", size=LARGEST_UPLOAD // 2**20),
    500: Text("Something went wrong on the server. Please tell an administrator."),
}


def handle_failures(app: FastAPI) -> None:
    known = (
        NotSignedIn,
        StaleForm,
        AlreadyRecorded,
        Refused,
        RequestValidationError,
        HTTPException,
    )
    for kind in (*known, Exception):
        app.add_exception_handler(kind, _answer)


def _answer(request: Request, error: Exception) -> Response:
    visit = Visit.of(request)
    match error:
        case NotSignedIn():
            return _to_sign_in(visit)
        case AlreadyRecorded():
            return visit.redirect("/", Text("This was already saved, so it was not saved again."))
        case StaleForm():
            return _page(
                visit, 403, Text("This form has expired. Go back, reload it and try again.")
            )
        case Refused():
            return _page(visit, 422, *(problem.expected for problem in error.problems))
        case RequestValidationError():
            return _page(visit, 400, MESSAGES[400])
        case HTTPException():
            return _page(visit, error.status_code, MESSAGES.get(error.status_code, MESSAGES[400]))
    return _page(visit, 500, MESSAGES[500])


def _to_sign_in(visit: Visit) -> Response:
    if visit.is_htmx:
        return Response(headers={"HX-Redirect": "/sign-in"})
    url = visit.request.url
    wanted = f"{url.path}?{url.query}".rstrip("?") if visit.request.method == "GET" else "/"
    return visit.redirect("/sign-in" + ("" if wanted == "/" else f"?{urlencode({'next': wanted})}"))


def _page(visit: Visit, status: int, *messages: Text) -> Response:
    return visit.page("failure.html", status, messages=messages)
