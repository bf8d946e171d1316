"""Other shapes in which a table of the book arrives, and how each becomes that table."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, NamedTuple

from billing.core.money import Won
from billing.core.text import Text
from billing.readers.layouts.book import FLOWS
from billing.readers.layouts.columns import Column, Layout
from billing.readers.parsing import values as v
from billing.readers.parsing.directions import Direction, parse_direction
from billing.readers.reading import Reading, Rows
from billing.valuation.account import Flow


class Variant(NamedTuple):
    """Another form of a table, known by a column that the plain table has not."""

    layout: Layout
    finish: Callable[[Rows, Reading], Rows]
    withdraws: bool = False  # Whether it may have a `void` column.


class _DirectedFlow(NamedTuple):
    contract_id: str
    date: date
    amount: Won
    ref: str
    direction: Direction

    @property
    def signed(self) -> Won:
        decrease = self.amount and self.direction is Direction.DECREASE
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
    if flow.direction is Direction.INCREASE and flow.amount < 0:
        yield "amount", Text("An increase cannot be negative. Correct the kind or the sign.")


def _check_sides(flow: _TwoSidedFlow) -> Iterator[tuple[str, Text]]:
    if bool(flow.increase) == bool(flow.decrease):
        yield "increase", Text("Give either an increase or a decrease in each row.")


def _signed(rows: Rows, reading: Reading) -> Rows:
    return rows.remade(FLOWS, lambda _, row: [Flow(row.contract_id, row.date, row.signed, row.ref)])


def _flows(columns: tuple[Column, ...], build: Any, check: Any) -> Variant:
    return Variant(Layout(FLOWS.name, FLOWS.label, columns, build, check), _signed, True)


DIRECTION = Column(
    "direction",
    Text("Whether it is in or out"),
    "구분 종류 유형 거래구분 증감구분 증감 증액/감액 입출금구분 입출금 입출구분 "
    "입금/출금 kind type",
    parse_direction,
)
FLOWS_IN_OR_OUT = _flows((*FLOWS.columns, DIRECTION), _DirectedFlow, _check_direction)
FLOWS_ON_TWO_SIDES = _flows(
    (
        *(column for column in FLOWS.columns if column.name != "amount"),
        Column(
            "increase",
            Text("Amount of an increase"),
            "증액 증액금액",
            v.parse_count,
            0,
            "입금 입금액 입금금액 추가입금 증액액 deposit",
        ),
        Column(
            "decrease",
            Text("Amount of a decrease"),
            "감액 감액금액",
            v.parse_whole,
            0,
            "출금 출금액 출금금액 인출 인출액 인출금액 일부출금 withdrawal",
        ),
    ),
    _TwoSidedFlow,
    _check_sides,
)
FLOW_VARIANTS = (FLOWS_IN_OR_OUT, FLOWS_ON_TWO_SIDES)
