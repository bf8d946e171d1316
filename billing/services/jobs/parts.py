"""What it takes to do a job in batches, and what a batch and a job report."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from billing.core.errors import Problem
from billing.core.text import Text
from billing.language import Language
from billing.services.base import frozen
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.store.facts import chunks

Subject = TypeVar("Subject", str, int)


class Outcome(NamedTuple):
    """How a job ended. `problems` stopped it, or are worth a look. `detail` is JSON."""

    summary: Sequence[Text] = ()
    problems: Sequence[Problem] = ()
    detail: Mapping[str, Any] = {}


class Part(NamedTuple):
    """The result of some batches. With `halts`, those not yet begun are left undone."""

    counts: Mapping[str, int] = {}
    problems: Sequence[Problem] = ()
    halts: bool = False

    @classmethod
    def sum_of(cls, parts: Iterable["Part"]) -> "Part":
        counts: Counter[str] = Counter()
        problems: dict[Problem, None] = {}
        halts = False
        for part in parts:
            counts.update(part.counts)
            problems |= dict.fromkeys(part.problems)
            halts |= part.halts
        return cls(counts, list(problems), halts)

    def dumps(self) -> str:
        return frozen.dumps(self).decode()

    @classmethod
    def loads(cls, stored: str) -> "Part":
        (counts, problems, halts), _ = frozen.loads(stored.encode(), Language.ENGLISH)
        return cls(counts, list(map(Problem._make, problems)), halts)


class Work(ABC, Generic[Subject]):
    """A job that is done in batches.

    Its subjects are contract ids, or the numbers of invoices or letters. A batch may be run twice,
    even at once, and must then keep nothing twice.
    """

    batch_size: ClassVar[int]

    def __init__(self, office: Office, arguments: Mapping[str, Any]) -> None:
        self.office, self.arguments = office, arguments

    @classmethod
    def suits_workers(cls, office: Office) -> bool:
        return True

    def batches(self) -> list[list[Subject]]:
        return list(chunks(self.plan(), self.arguments.get("batch_size") or self.batch_size))

    @abstractmethod
    def plan(self) -> Sequence[Subject]: ...

    @abstractmethod
    def run(self, some: list[Subject], progress: Progress) -> Part: ...

    @abstractmethod
    def report(self, whole: Part, subjects: list[Subject]) -> Outcome: ...
