"""Other shapes in which a table of the book arrives, and how each becomes that table."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, NamedTuple

from billing.core.money import Won
from billing.core.text import Choice, Text
from billing.readers import values as v
from billing.readers.columns import Column, Layout
from billing.readers.layouts import FLOWS
from billing.readers.reading import Reading, Rows
from billing.valuation.account import Flow


class Variant(NamedTuple):
    """A sheet is one only if it has a column that the plain table of that name has not."""

    layout: Layout
    finish: Callable[[Rows, Reading], Rows]
    withdraws: bool = False  # Whether it may have a `void` column.


class _Direction(Choice):
    INCREASE = "increase"
    DECREASE = "decrease"


class _DirectedFlow(NamedTuple):
    contract_id: str
    date: date
    amount: Won
    ref: str
    direction: _Direction

    @property
    def signed(self) -> Won:
        decrease = self.amount and self.direction is _Direction.DECREASE
        return -abs(self.amount) if decrease else self.amount


class _TwoSidedFlow(NamedTuple):
    contract_id: str
    date: date
    ref: str
    increase: Won
    decrease: Won

    @property
    def signed(self) -> Won:
        return self.increase - abs(self.decrease)


def _check_direction(flow: _DirectedFlow) -> Iterator[tuple[str, Text]]:
    if flow.direction is _Direction.INCREASE and flow.amount < 0:
        yield "amount", Text("An increase cannot be negative. Correct the kind or the sign.")


def _check_sides(flow: _TwoSidedFlow) -> Iterator[tuple[str, Text]]:
    if bool(flow.increase) == bool(flow.decrease):
        yield "increase", Text("Give either an increase or a decrease in each row.")


def _signed(rows: Rows, reading: Reading) -> Rows:
    return rows.remade(FLOWS, lambda _, row: [Flow(row.contract_id, row.date, row.signed, row.ref)])


def _flows(columns: tuple[Column, ...], build: Any, check: Any) -> Variant:
    return Variant(Layout(FLOWS.name, FLOWS.label, columns, build, check), _signed, True)


def _directed(headers: str, increase: str = "", decrease: str = "") -> Variant:
    words = {
        _Direction.INCREASE: f"증액 추가입금 추가납입 {increase}",
        _Direction.DECREASE: f"감액 일부출금 부분출금 일부인출 {decrease}",
    }
    direction = Column("direction", Text("Whether it is in or out"), headers, v.one_of(words))
    return _flows((*FLOWS.columns, direction), _DirectedFlow, _check_direction)


# Under a plain 구분, 입금 could as well be the payment of a fee.
FLOWS_IN_OR_OUT = _directed(
    "증감구분 증감 증액/감액 입출금구분 입출금 입출구분", "입금 deposit", "출금 withdrawal"
)
FLOWS_ON_TWO_SIDES = _flows(
    (
        *(column for column in FLOWS.columns if column.name != "amount"),
        Column("increase", Text("Amount of an increase"), "증액 증액금액", v.parse_count, 0),
        Column("decrease", Text("Amount of a decrease"), "감액 감액금액", v.parse_whole, 0),
    ),
    _TwoSidedFlow,
    _check_sides,
)
FLOW_VARIANTS = (
    _directed("구분 종류 유형 거래구분 kind type"),
    FLOWS_IN_OR_OUT,
    FLOWS_ON_TWO_SIDES,
)
