"""Echoes a typed amount in figures and words, as the server will read it."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, Response
from markupsafe import escape

from billing.core.numerals import in_korean_words
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_whole
from billing.web.frame.access import Anyone

router = APIRouter()


@router.get("/amount-in-words")
def amount_in_words(visit: Anyone) -> Response:
    """The field sends itself under its own name, whatever that is."""
    typed = next(iter(visit.request.query_params.values()), "").strip()[:60]
    try:
        amount = parse_whole(typed)
    except BadValue:
        return HTMLResponse("")
    words = Text("{amount} won ({words})", amount=amount, words=in_korean_words(amount))
    return HTMLResponse(escape(visit.say(words)))
