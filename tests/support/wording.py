"""Finds every string that a user can read, so that tests can ask for its translation."""

import ast
from pathlib import Path

from jinja2 import Environment, nodes

ROOT = Path(__file__).parents[2]
MARKERS = {
    "Text",
    "helps",
    "NoValue",
    "NoClose",
    "NotHeld",
    "NoQuote",
    "NoRate",
    "NeedsFairValue",
    "ReasonNeeded",
    "Contradiction",
}
PAGES = ROOT / "templates" / "web"


def source_strings():
    """Each marked string, with the first file that uses it."""
    found = {}
    for path in sorted((ROOT / "billing").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            marked = isinstance(node, ast.Call) and getattr(node.func, "id", "") in MARKERS
            if marked and isinstance(node.args[0], ast.Constant) and node.args[0].value:
                found.setdefault(node.args[0].value, path.relative_to(ROOT))
    for path, tree in parsed_pages():
        for call in tree.find_all(nodes.Call):
            if getattr(call.node, "name", "") == "_":
                found.setdefault(call.args[0].value, path)
    return found


def parsed_pages():
    for path in sorted(PAGES.rglob("*.html")):
        yield path.relative_to(ROOT), Environment().parse(path.read_text(encoding="utf-8"))
