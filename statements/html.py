"""Lays out document data as one HTML file that loads nothing."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from statements.images import data_url
from statements.resources import TEMPLATES


def render_html(template: str, data: Mapping[str, Any], images: Mapping[str, bytes]) -> bytes:
    urls = {role: data_url(content) for role, content in images.items()}
    return _template(template).render(data=data, images=urls).encode()


@cache
def _template(name: str) -> Template:
    return Environment(
        loader=FileSystemLoader([TEMPLATES / "documents", TEMPLATES / "web" / "static"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    ).get_template(f"{name}.html")
