"""A policy's text as a piece of a page, laid out by the template that the exported files use."""

from collections.abc import Sequence
from datetime import date

from fastapi import HTTPException
from markupsafe import Markup

from billing.services.policy.comparison import compare
from billing.services.policy.papers import change_headers
from billing.services.policy.versions import Version, text_of
from billing.web.frame.visit import Visit
from statements.html import render_html
from statements.papers import Section


def version_named(every: Sequence[Version], effective: str) -> Version:
    for version in every:
        if str(version.effective) == effective:
            return version
    raise HTTPException(404)


def text_shown(text: list[Section]) -> Markup:
    return _fragment(sections=text)


def fee_tables_shown(text: list[Section]) -> Markup:
    (basis,) = (section for section in text if section["key"] == "basis")
    return _fragment(sections=[{**basis, "heading": "", "paragraphs": []}])


def changes_shown(visit: Visit, previous: date, effective: date, text: list[Section]) -> Markup:
    changes = compare(text_of(visit.office, previous, visit.language), text, visit.language)
    headers = [visit.say(each) for each in change_headers(previous, effective)]
    return _fragment(changes=changes, change_headers=headers)


def _fragment(**parts: object) -> Markup:
    # That template escapes all that it prints.
    return Markup(render_html("provisions", {"sections": [], "changes": [], **parts}, {}).decode())
