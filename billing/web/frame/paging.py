"""One page of a long list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")

PAGE_SIZE = 50


@dataclass(frozen=True)
class Page(Generic[Item]):
    """One page of a list. `number` counts from 1."""

    items: Sequence[Item]
    number: int
    total: int
    size: int = PAGE_SIZE

    @property
    def last(self) -> int:
        return last_page(self.total, self.size)


def page_of(items: Sequence[Item], number: int, size: int = PAGE_SIZE) -> Page[Item]:
    """A number past either end gives that end."""
    number = max(1, min(number, last_page(len(items), size)))
    return Page(items[(number - 1) * size : number * size], number, len(items), size)


def last_page(total: int, size: int = PAGE_SIZE) -> int:
    return max(1, -(-total // size))
