"""A paper is a formal text, such as the fee policy. One value becomes PDF, HTML, DOCX and HWPX.

All of it is already worded, and can be stored as JSON.
"""

from typing import NamedTuple, TypeAlias, TypedDict


class Table(TypedDict):
    """A table. Each letter of `columns` is `w` text that wraps, `t` a label, or `n` a figure."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    columns: str
    total: bool


class Section(TypedDict):
    """Level 1 opens a part. Each paragraph is its number, which may be blank, and its text."""

    key: str
    level: int
    heading: str
    paragraphs: list[list[str]]
    tables: list[Table]


class Run(NamedTuple):
    text: str
    changed: bool = False


Line: TypeAlias = list[Run]


class Change(NamedTuple):
    """One row of an old-and-new table."""

    old: Line
    new: Line
    is_heading: bool = False


class Paper(TypedDict):
    """A formal document that the firm signs. `about` and `firm` are pairs of label and value."""

    language: str
    title: str
    reference: str
    about: list[list[str]]
    sections: list[Section]
    change_headers: list[str]
    changes: list[Change]
    firm_name: str
    firm: list[list[str]]
