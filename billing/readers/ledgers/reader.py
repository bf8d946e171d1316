"""Reads the sheets that a profile recognises into ledgers, positions and bank statements."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import chain

from billing.core.errors import Contradiction, Problem
from billing.core.text import Text
from billing.readers.formats.sheets import Line
from billing.readers.ledgers.grid import (
    BadCell,
    Header,
    Record,
    find_header,
    parse_day,
    records,
)
from billing.readers.ledgers.movements import (
    bank_movement,
    journal_movements,
    movement_of,
    parse_won,
)
from billing.readers.ledgers.profiles import Profile, fits
from billing.readers.ledgers.records import (
    BankStatement,
    Holding,
    Ledger,
    Meaning,
    Movement,
    Position,
    Statements,
)
from billing.readers.ledgers.running import Followed, Gap, follow, follow_backwards
from billing.readers.parsing.values import (
    BadValue,
    folded,
    parse_code,
    parse_id,
    parse_text,
)

_MOST_PROBLEMS = 1000
_MOST_GAPS = 20
_SETTLEMENT_DAYS = 2
_ACCOUNT = re.compile(r"(?<![\d-])\d[\d-]{7,24}(?![\d-])")


class StatementReader:
    """Collects in `found` what it reads, and in `problems` what it cannot."""

    def __init__(self, profiles: Sequence[Profile], problems: list[Problem]) -> None:
        self.found = Statements()
        self.profile_of: dict[str, Profile] = {}  # By the sheet that it read.
        self.followed: list[Followed] = []  # How each statement's running balance held.
        self._profiles, self._problems = profiles, problems

    def claim(self, source: str, top: Sequence[Line], rest: Iterable[Line]) -> bool:
        """Read the sheet if it is one of ours. `top` is its first filled rows."""
        header = find_header(self._profiles, top)
        if header is None:
            return self._cash_sheet(source, top)
        self.profile_of[source] = header.profile
        body = records(header, source, chain(top[header.start + header.height :], rest))
        account = _account_in(top[: header.start])
        if header.profile.kind in ("ledger", "journal"):
            self._ledger(header, source, account, body)
        elif header.profile.kind == "balance":
            self._balance(header, source, account, body)
        else:
            self._bank(source, body)
        return True

    def _each(self, body: Iterable[Record], read: Callable[[Record], None]) -> None:
        for record in body:
            try:
                read(record)
            except BadCell as bad:
                self._problems.append(bad.problem)
                if len(self._problems) >= _MOST_PROBLEMS:
                    return

    def _ledger(self, header: Header, source: str, account: str, body: Iterable[Record]) -> None:
        profile, meaning_of = header.profile, cache(header.profile.meaning_of)
        is_journal = profile.kind == "journal"
        by_account: dict[str, list[tuple[str, Movement]]] = {}
        # With both dates, the balance is followed by the day that each record settled.
        has_both = header.places.get("settled", [])[:1] not in (
            [],
            header.places.get("date", [])[:1],
        )
        traded: dict[int, date] = {}

        def read(record: Record) -> None:
            nonlocal account
            _refuse_overflow(header, record)
            account = record.first("account", parse_id, account)  # Blank means the one above.
            rows = by_account.setdefault(account, [])
            if is_journal:
                rows += (("", movement) for movement in journal_movements(record))
            else:
                movement = movement_of(record, meaning_of)
                if has_both:
                    traded[record.row] = movement.date
                    settled = record.first("settled", parse_day, movement.date)
                    movement = movement._replace(date=settled)
                rows.append((record.raw("order").zfill(20), movement))

        known_problems = len(self._problems)
        self._each(body, read)
        is_whole, lists_tax = len(self._problems) == known_problems, "tax" in header.places
        omits_costs = not (lists_tax and "commission" in header.places)
        for number, rows in by_account.items():
            listed = _oldest_first(rows, by_side=is_journal)
            followed = follow(listed if is_whole else (), omits_costs=omits_costs)
            self.followed.append(followed)
            self._problems += (_gap(source, gap) for gap in followed.gaps[:_MOST_GAPS])
            legs = {Meaning.BUY_CASH, Meaning.SELL_CASH}
            has_legs = not legs.isdisjoint([*profile.types.values(), *(m.meaning for m in listed)])
            about = (source, profile.name, number, profile.settlement_days, lists_tax, has_legs)
            days = _SETTLEMENT_DAYS if has_both else profile.settlement_days
            movements = _as_traded(followed.as_shown(listed), traded)
            ledger = Ledger(*about, movements, followed.balances, days, is_journal)
            is_numbered = len({order for order, _ in rows}) > 1
            if not is_numbered and (
                other := follow_backwards(listed, followed, omits_costs=omits_costs)
            ):
                movements = _as_traded(other.as_shown(listed), traded)
                ledger.backwards = replace(ledger, movements=movements, balances=other.balances)
            self.found.ledgers.append(ledger)

    def _balance(self, header: Header, source: str, account: str, body: Iterable[Record]) -> None:
        positions: dict[tuple[str, date | None], Position] = {}

        def position_on(day: date | None) -> Position:
            holdings: list[Holding] | None = [] if "quantity" in header.places else None
            return positions.setdefault((account, day), Position(source, account, day, holdings))

        def read(record: Record) -> None:
            nonlocal account
            _refuse_overflow(header, record)
            account = record.first("account", parse_id, account)
            position = position_on(record.day() if "date" in header.places else None)
            name, code = record.first("name", parse_text, ""), record.first("code", parse_code, "")
            if record.raw("cash"):
                position.cash = record.first("cash", parse_won, 0)
            if any(fits(folded(name), pattern) for pattern in header.profile.cash_rows):
                position.cash = (position.cash or 0) + record.first("value", parse_won, 0)
            elif position.holdings is not None and (name or code):
                if not record.raw("quantity"):
                    raise record.missing("quantity")
                quantity = record.figure("quantity")
                position.holdings.append(Holding(name, code, quantity, record.row))

        self._each(body, read)
        self.found.positions += positions.values() or [position_on(None)]

    def _cash_sheet(self, source: str, top: Sequence[Line]) -> bool:
        """A sheet of labels and values, one of which is the cash after settlement."""
        labels = {label: profile for profile in self._profiles for label in profile.cash_labels}
        for row, cells in top:
            filled = [cell.strip() for cell in cells if cell.strip()]
            if len(filled) > 1 and folded(filled[0]) in labels:
                self.profile_of[source] = labels[folded(filled[0])]
                try:
                    account = _account_in([line for line in top if "계좌" in "".join(line[1])])
                    self.found.positions.append(
                        Position(source, account, None, cash=parse_won(filled[1]))
                    )
                except BadValue as bad:
                    self._problems.append(Problem(bad.expected, source, row, *filled[:2]))
                return True
        return False

    def _bank(self, source: str, body: Iterable[Record]) -> None:
        listed: list[tuple[str, Movement]] = []
        self._each(body, lambda record: listed.append(("", bank_movement(record))))
        movements = _oldest_first(listed)
        self.followed.append(followed := follow(movements, omits_costs=False))
        gaps = [_gap(source, gap) for gap in followed.gaps[:1]]
        deposits = [each for each in movements if each.meaning is Meaning.DEPOSIT]
        self.found.banks.append(BankStatement(source, deposits, gaps))


def _gap(source: str, gap: Gap) -> Problem:
    reason = Contradiction(
        "The balance is {balance} won, but the records up to here give {expected} won. The "
        "difference of {gap} won points to a missing record: download the period again, whole.",
        balance=gap.movement.balance,
        expected=gap.expected,
        gap=abs(gap.movement.balance - gap.expected),
    )
    return Problem(reason, source, gap.movement.row)


def _refuse_overflow(header: Header, record: Record) -> None:
    width = max(map(len, header.lines)) + header.profile.type_runs_on
    if extra := "".join(cell for cells in record.lines for cell in cells[width:]).strip():
        reason = Text(
            "The row has more cells than the header. Put quotes round a number with commas."
        )
        raise record.fault(reason, found=extra)


def _oldest_first(listed: list[tuple[str, Movement]], *, by_side: bool = False) -> list[Movement]:
    """Within a day, by the broker's own numbering if there is one, or else as the file runs.

    `by_side` puts a day's purchases before its sales.
    """
    if listed and listed[0][1].date > listed[-1][1].date:
        listed.reverse()
    listed.sort(key=lambda p: (p[1].date, p[0], by_side and p[1].meaning is Meaning.SELL))
    return [movement for _, movement in listed]


def _as_traded(movements: list[Movement], traded: dict[int, date]) -> list[Movement]:
    """`traded` has each row's own day, where it was read by the day that it settled."""
    if not traded:
        return movements
    dated = (each._replace(date=traded[each.row]) for each in movements)
    return sorted(dated, key=lambda each: each.date)


def _account_in(titles: Sequence[Line]) -> str:
    lines = sorted((" ".join(cells) for _, cells in titles), key=lambda line: "계좌" not in line)
    text = unicodedata.normalize("NFKC", " ".join(lines))
    for number in _ACCOUNT.findall(text):
        if not _is_dates(number):
            return str(number)
    return ""


def _is_dates(number: str) -> bool:
    """A title also holds the period, as 2025-01-02 or 20250102-20250131."""
    digits = number.replace("-", "")
    try:
        return len(digits) % 8 == 0 and all(map(parse_day, re.findall(r"\d{8}", digits)))
    except BadValue:
        return False
