"""A paper is a formal text, such as the fee policy. One value becomes PDF, HTML, DOCX and HWPX.

All of it is already worded, and can be stored as JSON.
"""

from typing import NamedTuple, TypeAlias, TypedDict


class Table(TypedDict):
    """`columns` has a letter a column: `w` text that wraps, `t` a short label, `n` a figure."""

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
    """`about` and `firm` are pairs of label and value. The firm signs at the foot."""

    language: str
    title: str
    reference: str
    about: list[list[str]]
    sections: list[Section]
    change_headers: list[str]
    changes: list[Change]
    firm_name: str
    firm: list[list[str]]
