"""Puts copied cells into the grid, and accounts for every line that it does not place."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from billing.core.money import Won
from billing.core.period import DAY
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_date
from billing.readers.sheets.asides import is_total
from billing.services.month_values.block import DATE, Block, CopiedLine
from billing.services.month_values.directory import KEYS, Directory
from billing.services.month_values.edits import PROFIT, VALUE, read_cell
from billing.services.month_values.grid import Row

FROM_HOLDINGS = Text(
    "Valued from trades and closes. A value to check it by goes on the contract's page."
)
_MOST_NAMED = 5


class Remark(NamedTuple):
    """Something to say about one pasted line."""

    number: int
    text: str
    reason: Text

    @classmethod
    def on(cls, line: CopiedLine, reason: Text) -> "Remark":
        return cls(line.number, " · ".join(filter(None, line.cells))[:120], reason)


@dataclass
class Paste:
    """What came of a paste. `placed` is the text for each row's key and column."""

    placed: dict[str, dict[str, str]] = field(default_factory=dict)
    left_out: list[Remark] = field(default_factory=list)
    to_check: list[Remark] = field(default_factory=list)
    set_aside: list[Remark] = field(default_factory=list)


def place(block: Block, directory: Directory, downwards: Sequence[Row | None]) -> Paste:
    """`downwards` are the rows from the focused one on, with None for one that has gone."""
    paste = Paste(set_aside=[Remark.on(line, Text("A heading.")) for line in block.above])
    if block.has_labels:
        pairs = list(_by_label(block, directory, paste))
    else:
        pairs = list(_by_position(block, downwards, paste))
    claims: dict[str, set[tuple[Won | str, ...]]] = defaultdict(set)
    for line, row in pairs:
        claims[row.key].add(tuple(_read(line, column) for column in block.columns))
    for line, row in pairs:
        if len(claims[row.key]) > 1:
            reason = Text("Contract {id} has different values here.", id=row.contract.contract_id)
            paste.left_out.append(Remark.on(line, reason))
        else:
            _fill(paste, line, row, block.columns)
    paste.left_out.sort(key=lambda remark: remark.number)
    return paste


def _fill(paste: Paste, line: CopiedLine, row: Row, columns: Sequence[str]) -> None:
    if not row.takes_value:
        reason = Text("{name}: {reason}", name=row.contract.client_name, reason=FROM_HOLDINGS)
        paste.left_out.append(Remark.on(line, reason))
        return
    for column in columns:
        if (amount := _read(line, column)) == "":
            continue
        if column == PROFIT and not row.takes_profit:
            reason = Text("The realised profit is left out: only an IPO product takes one.")
            (paste.set_aside if VALUE in columns else paste.left_out).append(
                Remark.on(line, reason)
            )
        else:
            text = amount if isinstance(amount, str) else f"{amount:,}"
            paste.placed.setdefault(row.key, {})[column] = text


def _by_position(
    block: Block, downwards: Sequence[Row | None], paste: Paste
) -> Iterator[tuple[CopiedLine, Row]]:
    filled = [line for line in block.lines if any(line.cells)]
    amounts = [_amount(block, line) for line in filled]
    ends_in_a_sum = len(amounts) > 2 and _adds_up(block, amounts[-1], amounts[:-1])
    lines = [line for line in block.lines if not is_total(line.cells)]
    paste.set_aside += (Remark.on(ln, Text("A total.")) for ln in filled if is_total(ln.cells))
    for line, row in zip_longest(lines, downwards[: len(lines)]):
        if not any(line.cells):
            continue
        # 1억, 2억 and 3억 may be three clients, so a sum that suits its row is that row's value.
        suits = row and row.takes_value and not row.is_sharp(amounts[-1])
        if line is filled[-1] and ends_in_a_sum and not suits:
            reason = Text("Left out as a total: it is the sum of the lines above.")
            (paste.left_out if row else paste.set_aside).append(Remark.on(line, reason))
        elif row:
            yield line, row
        else:
            paste.left_out.append(Remark.on(line, Text("The grid has no row left for it.")))


def _by_label(block: Block, directory: Directory, paste: Paste) -> Iterator[tuple[CopiedLine, Row]]:
    amounts: list[Won] = []
    subtotalled = 0
    for line in (line for line in block.lines if any(line.cells)):
        labels = {key: line.by_column[key] for key in KEYS if line.by_column.get(key)}
        amount, known = _amount(block, line), any(map(directory.named, labels, labels.values()))
        if not known and (is_total(line.cells) or not labels):
            sums = _adds_up(block, amount, amounts) or _adds_up(
                block, amount, amounts[subtotalled:]
            )
            if sums or is_total(line.cells):
                _note_total(paste, line, amount, amount if sums else sum(amounts))
                subtotalled = len(amounts)
                continue
        amounts.append(amount)
        if not any(line.by_column[column] for column in block.columns):
            paste.set_aside.append(Remark.on(line, Text("It has no value.")))
            continue
        try:
            yield line, _one_row(line, directory.rows_for(labels), paste)
        except BadValue as bad:
            paste.left_out.append(Remark.on(line, bad.expected))


def _one_row(line: CopiedLine, rows: list[Row], paste: Paste) -> Row:
    if written := line.by_column.get(DATE):
        day = parse_date(written)
        if not (dated := [row for row in rows if row.priced_on <= day <= row.last_day]):
            raise BadValue(Text("The grid takes the value of {day}.", day=rows[-1].last_day))
        rows = dated
    ids = [row.contract.contract_id for row in rows]
    latest = [row for row in rows if not row.renewed] if len(rows) > 1 else rows
    if len(latest) != 1:
        raise BadValue(
            Text(
                "It could be any of {ids}. Paste it with its contract or account number.",
                ids=", ".join(ids[:_MOST_NAMED] + ["…"] * (len(ids) > _MOST_NAMED)),
            )
        )
    (row,) = latest
    if len(rows) > 1:
        reason = Text(
            "Put under the renewal, {id}. The earlier term takes the value of its own end date.",
            id=row.contract.contract_id,
        )
        paste.to_check.append(Remark.on(line, reason))
    elif row.ended and row.takes_value and not written and (row.last_day + DAY).day != 1:
        reason = Text("It ended on {day}. Check that this is that day's value.", day=row.last_day)
        paste.to_check.append(Remark.on(line, reason))
    return row


def _note_total(paste: Paste, line: CopiedLine, total: Won, summed: Won) -> None:
    if total in (0, summed):
        paste.set_aside.append(Remark.on(line, Text("A total.")))
        return
    reason = Text(
        "This total is {total} won, but the lines above add up to {sum} won. Copy them all.",
        total=total,
        sum=summed,
    )
    paste.to_check.append(Remark.on(line, reason))


def _adds_up(block: Block, total: Won, amounts: Sequence[Won]) -> bool:
    """Amounts in 천원 or more were each rounded to that unit."""
    return bool(total) and abs(total - sum(amounts)) <= len(amounts) * (block.scale // 2)


def _amount(block: Block, line: CopiedLine) -> Won:
    amount = _read(line, block.columns[0])
    return 0 if isinstance(amount, str) else amount


def _read(line: CopiedLine, column: str) -> Won | str:
    """Text that is no amount stays as it is, to be refused beside its cell."""
    try:
        return read_cell(column, line.by_column[column])
    except BadValue:
        return line.by_column[column]
