"""A table of results that a screen, JSON and a spreadsheet can all show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, TypeAlias

from billing.core.errors import contradiction_in
from billing.core.text import Choice, Text, Value
from billing.language import Language

Row: TypeAlias = tuple["Value | None", ...]


@dataclass(slots=True)
class Report:
    """A table of results, less the `blocked` contracts. `columns` maps JSON keys to headings.

    `notes` are for the person who asked, and go into no file.
    """

    title: Text
    columns: Mapping[str, Text]
    rows: list[Row] = field(default_factory=list)
    blocked: dict[str, list[Text]] = field(default_factory=dict)
    notes: list[Text] = field(default_factory=list)

    def as_json(self, language: Language) -> list[dict[str, Any]]:
        items: list[dict[str, Any]] = [
            {key: _plain(cell, language) for key, cell in zip(self.columns, row, strict=True)}
            for row in self.rows
        ]
        return items + [blocked_json(each, why, language) for each, why in self.blocked.items()]

    def cells(self, language: Language) -> list[list[str | int | date | None]]:
        return [
            [
                cell if cell is None or isinstance(cell, int | date) else language.say(cell)
                for cell in row
            ]
            for row in self.rows
        ]


def blocked_json(contract_id: str, reasons: Iterable[Text], language: Language) -> dict[str, Any]:
    """A contradiction ends with its control's name, which is the same in each language."""
    said = [(language.say(reason), contradiction_in(reason)) for reason in reasons]
    return {
        "contract_id": contract_id,
        "blocked": [f"{words} [{name}]" if name else words for words, name in said],
    }


def _plain(cell: "Value | None", language: Language) -> str | int | None:
    if cell is None or isinstance(cell, int):
        return cell
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return cell.value if isinstance(cell, Choice) else language.say(cell)
