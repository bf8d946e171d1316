"""The Jinja environment: translation, and the filters that write figures."""

from datetime import date, datetime
from fractions import Fraction
from functools import cache
from typing import Any
from urllib.parse import quote

from babel.dates import format_date
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from billing.core.lines import invoice_label
from billing.core.money import Exact, fixed, percent
from billing.core.text import Choice, Text
from billing.core.working import in_won
from billing.language import Language
from billing.services.base.office import SEOUL
from billing.web.frame.navigation import NAVIGATION
from statements.resources import TEMPLATES

PAGES = TEMPLATES / "web"


@cache
def environment(language: Language) -> Environment:
    def shown(value: Any) -> Any:
        """Texts and choices print in words, so a choice's own value needs `.value`."""
        if isinstance(value, Text | Choice):
            return language.say(value)
        return "" if value is None else value

    def signed(figure: Exact, text: str) -> Markup:
        """Gains are red and losses blue, and the sign says the same without colour."""
        tone, sign = ("gain", "+") if figure > 0 else ("loss" if figure else "", "")
        return Markup('<span class="{}">{}{}</span>').format(tone, sign, text)

    def signed_percent(rate: Fraction | None) -> str:
        if rate is None:
            return language.say(Text("Not defined"))
        return signed(rate, f"{fixed(rate * 100)}%")

    def long_date(day: date) -> str:
        return format_date(day, "full", locale=language.value)

    def moment(at: datetime) -> str:
        return f"{at.astimezone(SEOUL):%Y-%m-%d %H:%M}"

    pages = Environment(
        loader=FileSystemLoader(PAGES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals |= {
        "_": lambda template, /, **values: language.say(Text(template, **values)),
        "language": language.value,
        "navigation": NAVIGATION,
    }
    pages.filters |= {
        "say": lambda value: "" if value is None else language.say(value),
        "won": lambda amount: "–" if amount is None else language.say(in_won(amount)),
        "signed_won": lambda amount: signed(amount, language.say(in_won(amount))),
        "megabytes": lambda size: f"{-(-size // 2**20):,} MB",
        "percent": percent,
        "signed_percent": signed_percent,
        "long_date": long_date,
        "moment": moment,
        "invoice": invoice_label,
        "segment": segment,
        "worded": language.working,
    }
    return pages


def segment(text: str) -> str:
    """Users' text as one part of a path. Routes read it back with `from_segment`.

    Servers decode %2F before routing, and browsers resolve dots, so these are escaped with ~.
    """
    escaped = text.replace("~", "~0").replace("/", "~1").replace(".", "~2")
    return quote(escaped, safe="")


def from_segment(part: str) -> str:
    return part.replace("~2", ".").replace("~1", "/").replace("~0", "~")
