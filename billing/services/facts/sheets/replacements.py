"""The stored rows that an import replaces, each with what it was and what it becomes."""

from typing import Any, NamedTuple

from billing.core.text import Value
from billing.language import Language
from billing.services.base.descriptions import Difference, differences, row_name
from billing.store.kinds import KINDS


class Replacement(NamedTuple):
    """A stored row, and the `row` of `source` that replaces it."""

    source: str
    row: int
    table: str
    before: Any
    after: Any

    @property
    def name(self) -> Value:
        return row_name(KINDS[self.table], self.before)

    @property
    def differences(self) -> list[Difference]:
        return differences(KINDS[self.table], self.before, self.after)

    def as_json(self, language: Language) -> list[dict[str, Any]]:
        say = language.say
        about = {"row": self.row, "subject": say(self.name)}
        return [
            about | {"column": column, "before": say(before), "after": say(after)}
            for column, _, before, after in self.differences
        ]
