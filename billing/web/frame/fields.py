"""What was typed into a form, and what is wrong with it, for the `forms.html` macros."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from billing.core.errors import Problem
from billing.core.text import Text


@dataclass
class Fields:
    """A form's values and problems. A problem sits beside its field, or else on top."""

    values: Mapping[str, str] = field(default_factory=dict)
    problems: Iterable[Problem] = ()

    def value(self, name: str) -> str:
        return self.values.get(name, "")

    def errors(self, name: str) -> list[Text]:
        return [p.expected for p in self.problems if p.column == name and name in self.values]

    @property
    def other_errors(self) -> list[Text]:
        return [p.expected for p in self.problems if p.column not in self.values]
