"""Korean and English. English is the source text; Korean is looked up in TOML catalogs."""

import tomllib
from functools import cache
from typing import Any

from billing.core.text import Catalog, Choice, Text, Value, show
from billing.core.working import Step, Table, Working, in_won
from statements.resources import TEMPLATES


class Language(Choice):
    KOREAN = "ko", Text("Korean")
    ENGLISH = "en", Text("English")

    @property
    def catalog(self) -> Catalog:
        return _catalog(self.value)

    def say(self, value: Value) -> str:
        return show(value, _catalog(self))

    def working(self, working: Working) -> dict[str, Any]:
        return worded(working, self.catalog)


def worded(working: Working, catalog: Catalog) -> dict[str, Any]:
    """A working in words: what a screen, a PDF or the API lays out."""
    return {
        "steps": [_step(step, catalog) for step in working.steps],
        "tables": [_table(table, catalog) for table in working.tables],
        "notes": [note.render(catalog) for note in working.notes],
    }


@cache
def _catalog(code: str) -> Catalog:
    files = sorted((TEMPLATES / "translations" / code).glob("*.toml"))
    parts = (tomllib.loads(file.read_text(encoding="utf-8")) for file in files)
    return {source: translated for part in parts for source, translated in part.items()}


def _step(step: Step, catalog: Catalog) -> dict[str, str]:
    label, result, formula, numbers, rule = step
    return {
        "label": label.render(catalog),
        "formula": formula.render(catalog) if formula else "",
        "numbers": numbers.render(catalog) if numbers else "",
        "result": show(in_won(result) if _is_figure(result) else result, catalog),
        "rule": rule.render(catalog) if rule else "",
    }


def _table(table: Table, catalog: Catalog) -> dict[str, Any]:
    return {
        "title": table.title.render(catalog),
        "headers": [header.render(catalog) for header in table.headers],
        "numeric": [any(map(_is_figure, column)) for column in zip(*table.rows, strict=True)],
        "rows": [[show(cell, catalog) for cell in row] for row in table.rows],
    }


def _is_figure(value: Value) -> bool:
    return hasattr(value, "denominator")
