"""The answer to each way in which a request can fail: a page, or the API's one error format."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import PlainTextResponse, Response
from starlette.exceptions import HTTPException

from billing.core.errors import AlreadyRecorded, Blocked, Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import BadValue
from billing.services.accounts.idempotency import KeyReused
from billing.services.accounts.users import EditConflict
from billing.services.facts.form_rows import Taken
from billing.services.facts.form_text import NoSuchRow, Overtaken
from billing.services.operations.health import is_outage
from billing.web.frame.access import NotSignedIn, StaleForm, recognise
from billing.web.frame.site import largest_body
from billing.web.frame.visit import Visit

_BY_STATUS = {
    400: ("bad_request", Text("The request could not be understood. Go back and try again.")),
    401: ("unauthorized", Text("Send a valid token, as Authorization: Bearer TOKEN.")),
    403: ("forbidden", Text("Your role does not allow this. Ask an administrator.")),
    404: ("not_found", Text("There is nothing at this address.")),
    405: ("method_not_allowed", Text("This address does not take that kind of request.")),
    500: (
        "server_error",
        Text("Something went wrong on the server. Please tell an administrator."),
    ),
}
_ALREADY_SAVED = Text("This was already saved, so it was not saved again.")
_UNAVAILABLE = Text(
    "The database cannot be reached just now. "
    "Try again shortly, and check whether your last change was saved."
)
_MOST_PROBLEMS = 200


class UnknownHost(Exception):
    """The request names a host that is not in ILIM_ALLOWED_HOSTS."""


class Failure(NamedTuple):
    status: int
    code: str
    problems: Sequence[Problem]


def handle_failures(app: FastAPI) -> None:
    """`Guard` answers for any other exception."""
    ours = (NotSignedIn, StaleForm, AlreadyRecorded, Refused, Blocked)
    for kind in (*ours, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, answer)


def answer(request: Request, error: Exception) -> Response:
    visit = Visit.of(request)
    failure = _failure(error, request)
    response = _as_json(visit, failure) if visit.is_api else _as_page(visit, error, failure)
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    return response


def status_of(refused: Refused) -> int:
    return 409 if isinstance(refused, EditConflict | Overtaken | Taken) else 422


def problem_json(visit: Visit, problem: Problem) -> dict[str, Any]:
    return {
        "message": visit.say(problem.expected),
        "source": problem.source or None,
        "row": problem.row,
        "field": problem.column or None,
        "found": problem.found[:200] or None,
    }


def _failure(error: Exception, request: Request) -> Failure:
    match error:
        case Refused():
            return _refusal(error)
        case Blocked():
            return Failure(409, "blocked", list(map(Problem, error.reasons)))
        case AlreadyRecorded():
            return Failure(409, "already_recorded", [Problem(_ALREADY_SAVED)])
        case RequestValidationError():
            return Failure(422, "invalid", list(map(_malformed, error.errors())))
        case StaleForm():
            expired = Text("This form has expired. Go back, reload it and try again.")
            return Failure(403, "forbidden", [Problem(expired)])
        case UnknownHost():
            unknown = Text("This host name is not allowed. Add it to ILIM_ALLOWED_HOSTS.")
            return Failure(400, "bad_request", [Problem(unknown)])
        case HTTPException(status_code=413):
            size = largest_body(request) // 2**20
            too_large = Text("An upload may be {size} MB at most. Split the file.", size=size)
            return Failure(413, "too_large", [Problem(too_large)])
    if is_outage(error):
        return Failure(503, "unavailable", [Problem(_UNAVAILABLE)])
    status = error.status_code if isinstance(error, HTTPException) else 500
    code, message = _BY_STATUS.get(status, _BY_STATUS[400])
    return Failure(status, code, [Problem(message)])


def _refusal(refused: Refused) -> Failure:
    if isinstance(refused, NoSuchRow):
        return Failure(404, "not_found", [Problem(_BY_STATUS[404][1])])
    if isinstance(refused, KeyReused):
        return Failure(422, "key_reused", refused.problems)
    status = status_of(refused)
    return Failure(status, "conflict" if status == 409 else "invalid", refused.problems)


def _malformed(error: Mapping[str, Any]) -> Problem:
    """Pydantic's messages are English only, and it would echo the input."""
    cause = error.get("ctx", {}).get("error")
    reason = Text("This is not of the kind, size or name that /api/v1/docs lists.")
    if isinstance(cause, BadValue):
        reason = cause.expected
    elif error["type"] == "missing":
        reason = Text("This value is required.")
    elif error["type"] == "json_invalid":
        return Problem(Text("The body is not valid JSON."))
    return Problem(reason, column=".".join(map(str, error["loc"][1:3]))[:200])


def _as_json(visit: Visit, failure: Failure) -> Response:
    problems = [problem_json(visit, each) for each in failure.problems[:_MOST_PROBLEMS]]
    error = {"code": failure.code, "message": problems[0]["message"], "problems": problems}
    # What was found may hold half of a surrogate pair, which UTF-8 cannot carry.
    body = json.dumps({"error": error}, ensure_ascii=False).encode(errors="replace")
    return Response(body, failure.status, media_type="application/json")


def _as_page(visit: Visit, error: Exception, failure: Failure) -> Response:
    status, messages = failure.status, [problem.expected for problem in failure.problems]
    match error:
        case NotSignedIn():
            return _to_sign_in(visit)
        case AlreadyRecorded():
            return visit.redirect("/", _ALREADY_SAVED)
        case UnknownHost():
            return PlainTextResponse(visit.say(messages[0]), status)
        case RequestValidationError():
            status, messages = 400, [_BY_STATUS[400][1]]
        case HTTPException() if visit.user is None:
            recognise(visit)  # No route was reached, so no rule has run.
    return visit.page("failure.html", status, messages=messages)


def _to_sign_in(visit: Visit) -> Response:
    if visit.is_htmx:
        return Response(headers={"HX-Redirect": "/sign-in"})
    url = visit.request.url
    wanted = f"{url.path}?{url.query}".rstrip("?") if visit.request.method == "GET" else "/"
    return visit.redirect("/sign-in" + ("" if wanted == "/" else f"?{urlencode({'next': wanted})}"))
