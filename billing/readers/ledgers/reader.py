"""Reads the sheets that a profile recognises into ledgers, positions and bank statements."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from itertools import chain

from billing.core.errors import Problem
from billing.core.money import Won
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
from billing.readers.parsing.values import (
    BadValue,
    folded,
    parse_code,
    parse_id,
    parse_text,
    parse_whole,
)

_MOST_PROBLEMS = 1000
_CANCELLED = re.compile(r"[(\[]?취소[)\]]?")
_FOREIGN = re.compile(r"(usd|jpy|eur|hkd|cny|cnh|gbp|vnd|cad|aud|chf|sgd|twd)\)?$")
_WON = ("", "krw", "원", "원화")
_ACCOUNT = re.compile(r"(?<![\d-])\d[\d-]{7,24}(?![\d-])")
_COMES_IN = {Meaning.DEPOSIT, Meaning.DIVIDEND, Meaning.INTEREST, Meaning.FEE_REFUND}


class StatementReader:
    """Collects in `found` what it reads, and in `problems` what it cannot."""

    def __init__(self, profiles: Sequence[Profile], problems: list[Problem]) -> None:
        self.found = Statements()
        self.profile_of: dict[str, Profile] = {}  # By the sheet that it read.
        self._profiles, self._problems = profiles, problems

    def claim(self, source: str, top: Sequence[Line], rest: Iterable[Line]) -> bool:
        """Read the sheet if it is one of ours. `top` is its first filled rows."""
        header = find_header(self._profiles, top)
        if header is None:
            return self._cash_sheet(source, top)
        self.profile_of[source] = header.profile
        body = records(header, source, chain(top[header.start + len(header.lines) :], rest))
        account = _account_in(top[: header.start])
        if header.profile.kind == "ledger":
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
        by_account: dict[str, list[tuple[str, Movement]]] = {}

        def read(record: Record) -> None:
            nonlocal account
            _refuse_overflow(header, record)
            account = record.first("account", parse_id, account)  # Blank means the one above.
            movement = _movement(record, meaning_of)
            by_account.setdefault(account, []).append((record.raw("order").zfill(20), movement))

        self._each(body, read)
        lists_tax, has_legs = "tax" in header.places, Meaning.BUY_CASH in profile.types.values()
        self.found.ledgers += (
            Ledger(
                source, number, profile.settlement_days, lists_tax, has_legs, _oldest_first(rows)
            )
            for number, rows in by_account.items()
        )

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
                position.cash = record.first("cash", _won, 0)
            if any(fits(folded(name), pattern) for pattern in header.profile.cash_rows):
                position.cash = (position.cash or 0) + record.first("value", _won, 0)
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
                        Position(source, account, None, cash=_won(filled[1]))
                    )
                except BadValue as bad:
                    self._problems.append(Problem(bad.expected, source, row, *filled[:2]))
                return True
        return False

    def _bank(self, source: str, body: Iterable[Record]) -> None:
        deposits: list[Movement] = []

        def read(record: Record) -> None:
            day, amount = record.day(), record.first("deposit", _won, 0)
            if amount > 0:
                memo = " ".join(record.every("memo", _memo))[:200]
                payer = " ".join(dict.fromkeys(record.every("payer", parse_text)))
                deposit = Movement(day, memo, Meaning.DEPOSIT, payer, cash=amount, row=record.row)
                deposits.append(deposit._replace(balance=record.first("balance", _won, 0)))

        self._each(body, read)
        self.found.banks.append(BankStatement(source, _oldest_first([("", d) for d in deposits])))


def _movement(record: Record, meaning_of: Callable[[str], Meaning | None]) -> Movement:
    day, written = record.day(), record.first("type", parse_text, "")
    word = folded(written)
    currency = folded(record.raw("currency"))
    if suffix := _FOREIGN.search(word):
        currency = suffix[1]
    foreign = currency not in _WON
    plain = _CANCELLED.sub("", word).removesuffix("krw")
    meaning = meaning_of(plain)
    quantity = record.figure("quantity")
    price, gross = record.figure("price"), record.figure("gross")
    # Foreign figures have cents. Such a row goes to review, where its costs are not used.
    cash, commission, tax = (0, 0, 0) if foreign else _won_figures(record)
    cancels = bool(_CANCELLED.search(word))
    backwards = (meaning in _COMES_IN and min(cash, gross) < 0) or (
        meaning is Meaning.BUY and quantity < 0
    )
    return Movement(
        date=day,
        type=written,
        meaning=Meaning.REVIEW if backwards and not cancels else meaning,
        name=record.first("name", parse_text, ""),
        code=record.first("code", parse_code, ""),
        quantity=max(quantity, -quantity),
        price=max(price, -price),
        gross=max(gross, -gross),
        commission=abs(commission),
        tax=abs(tax),
        cash=abs(cash),
        currency=currency.upper()[:10] if foreign else "",
        cancels=cancels,
        row=record.row,
    )


def _won_figures(record: Record) -> Iterator[Won]:
    yield record.first("cash", _won, 0)
    yield from (sum(record.every(name, _won)) for name in ("commission", "tax"))


def _memo(text: str) -> str:
    """A memo is only a hint, so one that cannot be kept is dropped."""
    try:
        return parse_text(text)
    except BadValue:
        return ""


def _won(text: str) -> Won:
    return parse_whole(text.lstrip("'"))


def _refuse_overflow(header: Header, record: Record) -> None:
    width = max(map(len, header.lines)) + header.profile.type_runs_on
    if extra := "".join(cell for cells in record.lines for cell in cells[width:]).strip():
        reason = Text(
            "The row has more cells than the header. Put quotes round a number with commas."
        )
        raise record.fault(reason, found=extra)


def _oldest_first(listed: list[tuple[str, Movement]]) -> list[Movement]:
    """Within a day, by the broker's own numbering if there is one, or else as the file runs."""
    if listed and listed[0][1].date > listed[-1][1].date:
        listed.reverse()
    return [movement for _, movement in sorted(listed, key=lambda pair: (pair[1].date, pair[0]))]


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
