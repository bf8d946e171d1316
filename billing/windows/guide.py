"""The clerk's page of the docs as one HTML file, which opens with no network and no other file."""

import re
from base64 import b64encode
from pathlib import Path
from string import Template

from markdown_it import MarkdownIt

from statements.resources import TEMPLATES


def as_html(page: Path) -> str:
    def embedded(image: re.Match[str]) -> str:
        content = b64encode((page.parent / image[1]).read_bytes()).decode()
        return f'src="data:image/png;base64,{content}"'

    body = MarkdownIt().enable("table").render(page.read_text(encoding="utf-8"))
    body = re.sub(r'src="([^":]+\.png)"', embedded, body)
    # The other pages are not in the bundle.
    body = re.sub(r'<a href="[^":]*">(.*?)</a>', r"\1", body, flags=re.DOTALL)
    frame = (TEMPLATES / "windows" / "guide.html").read_text(encoding="utf-8")
    return Template(frame).substitute(body=body)
