"""The shapes that several calls share. Won are integers, and other decimals are strings."""

import datetime as dt
from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict

from billing.core.lines import LineKind

Item = TypeVar("Item")


class Asked(BaseModel):
    """A request's body. A misspelt key is refused, since ignoring it could change a fee."""

    model_config = ConfigDict(extra="forbid")


class Problem(BaseModel):
    message: str
    source: str | None
    row: int | None
    field: str | None
    found: str | None


class Error(BaseModel):
    code: str
    message: str
    problems: list[Problem]


class ErrorReply(BaseModel):
    error: Error


class Page(BaseModel, Generic[Item]):
    """One page of a list. `count` is of the items on all pages."""

    items: list[Item]
    count: int
    page: int
    size: int


class WorkingStep(BaseModel):
    label: str
    formula: str
    numbers: str
    result: str
    rule: str


class WorkingTable(BaseModel):
    title: str
    headers: list[str]
    rows: list[list[str]]


class Working(BaseModel):
    steps: list[WorkingStep]
    tables: list[WorkingTable]
    notes: list[str]


class Line(BaseModel):
    kind: LineKind
    date: dt.date
    amount: int
    vat: int
    corrects: str | None


class WorkedLine(Line):
    working: Working


class Invoice(BaseModel):
    """An invoice or a draft. `number` is null until it is issued."""

    number: str | None
    contract_id: str
    date: dt.date
    total: int
    lines: list[Line]


class BlockedContract(BaseModel):
    contract_id: str
    blocked: list[str]
