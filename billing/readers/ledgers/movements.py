"""Makes movements of one record of a ledger, a trading journal (매매일지) or a bank statement."""

import re
from collections.abc import Callable, Iterator

from billing.core.money import WON, Exact, Won, size
from billing.readers.layouts.rates import parse_any_currency
from billing.readers.ledgers.grid import Record
from billing.readers.ledgers.records import EXCHANGES, SOME_CURRENCY, Meaning, Movement
from billing.readers.parsing.values import BadValue, folded, parse_code, parse_text, parse_whole

_CANCELLED = re.compile(r"[(\[]?취소[)\]]?")
_OUTGOING = re.compile("출금|지급|출$")
_UNDOES = re.compile(r"(?:.*(입금|출금)\W?(?:취소|정정)|(?:이체|송금|거래|타행|당행)*\W?취소)\W?")
_CURRENCY = re.compile(r"\(?(krw|usd|jpy|eur|hkd|cny|cnh|gbp|vnd|cad|aud|chf|sgd|twd)\)?$")
_ABROAD = re.compile("해외|외화|미국")
_BORROWED = re.compile("융자|신용|대주|대출|담보")
_COMES_IN = {Meaning.DEPOSIT, Meaning.DIVIDEND, Meaning.INTEREST, Meaning.FEE_REFUND}
_MAY_MOVE_WON_ALONE = (*EXCHANGES, Meaning.EXPENSE)
_FOREIGN_FIGURES = ("foreign_gross", "foreign_cash")


def type_word(written: str) -> str:
    """A transaction type as it is looked up: folded, and without 취소 or its currency."""
    return _CURRENCY.sub("", _CANCELLED.sub("", folded(written)))


def movement_of(record: Record, meaning_of: Callable[[str], Meaning | None]) -> Movement:
    day, written = record.day(), record.first("type", parse_text, "")
    meaning, cancels = meaning_of(type_word(written)), bool(_CANCELLED.search(folded(written)))
    currency = _currency_of(record, folded(written), meaning)
    figures = _foreign_figures(record, meaning) if currency else _won_figures(record)
    quantity = record.figure("quantity")
    backwards = (meaning in _COMES_IN and min(figures["cash"], figures["gross"]) < 0) or (
        meaning is Meaning.BUY and quantity < 0
    )
    return Movement(
        date=day,
        type=written,
        meaning=Meaning.REVIEW if backwards and not cancels else meaning,
        name=record.first("name", parse_text, ""),
        code=record.first("code", parse_code, ""),
        quantity=size(quantity),
        price=size(record.figure("price")),
        gross=size(figures["gross"]),
        commission=size(figures["commission"]),
        tax=size(figures["tax"]),
        cash=size(figures["cash"]),
        balance=_balance_of(record, currency),
        currency=currency,
        cancels=cancels,
        row=record.row,
        won=abs(int(figures.get("won", 0))),
    )


def journal_movements(record: Record) -> Iterator[Movement]:
    """A day's purchase and sale of one stock. They share the commission; the sale has the tax."""
    name, code = record.first("name", parse_text, ""), record.first("code", parse_code, "")
    kind = record.first("type", parse_text, "")
    bought_for, sold_for = (abs(record.first(n, parse_won, 0)) for n in ("bought_for", "sold_for"))
    commission, tax = (abs(sum(record.every(n, parse_won))) for n in ("commission", "tax"))
    on_buying = commission * bought_for // ((bought_for + sold_for) or 1)
    sides = (
        ("매수", Meaning.BUY, "bought", bought_for, on_buying, 0 if sold_for else tax),
        ("매도", Meaning.SELL, "sold", sold_for, commission - on_buying, tax),
    )
    for side, meaning, column, gross, paid, taxed in sides:
        if (quantity := size(record.figure(column))) or gross:
            meaning = Meaning.REVIEW if _BORROWED.search(kind) else meaning
            about = (record.day(), kind + side, meaning, name, code, quantity)
            yield Movement(*about, gross=gross, commission=paid, tax=taxed, row=record.row)


def bank_movement(record: Record) -> Movement:
    """Any cell may say that it is a cancellation, and so does a minus among the deposits."""
    day, amount = record.day(), record.first("deposit", parse_won, 0)
    is_taken_back = amount < 0 and record.has("withdrawal")
    if _OUTGOING.search(record.raw("direction")):
        amount = -abs(amount)
    amount = amount or -abs(int(record.figure("withdrawal")))
    cells = (folded(cell) for cells in record.lines for cell in cells)
    undone = {found[1] for cell in cells if (found := _UNDOES.fullmatch(cell))}
    balance = record.first("balance", parse_won, 0)
    movement = Movement(
        day, "", Meaning.WITHDRAWAL, cash=abs(amount), balance=balance, row=record.row
    )
    if "출금" in undone:
        return movement._replace(cancels=amount > 0)
    cancels = is_taken_back or "입금" in undone or (amount < 0 and bool(undone))
    if not amount or (amount < 0 and not cancels):
        return movement
    return movement._replace(
        type=" ".join(record.every("memo", _memo))[:200],
        meaning=Meaning.DEPOSIT,
        name=" ".join(dict.fromkeys(record.every("payer", parse_text))),
        cancels=cancels,
    )


def parse_won(text: str) -> Won:
    return parse_whole(text.lstrip("'"))


def _memo(text: str) -> str:
    """A memo is only a hint, so one that cannot be kept is dropped."""
    try:
        return parse_text(text)
    except BadValue:
        return ""


def _currency_of(record: Record, word: str, meaning: Meaning | None) -> str:
    """Empty for the won, which some write as a code of zeros."""
    suffix = _CURRENCY.search(_CANCELLED.sub("", word))
    has_foreign_money = any(map(record.figure, _FOREIGN_FIGURES))
    has_won = any(map(record.has, _FOREIGN_FIGURES)) and record.figure("cash")
    if has_won and not has_foreign_money and meaning in _MAY_MOVE_WON_ALONE:
        return ""  # The won leg of an exchange, or a tax in won on a foreign dividend.
    if written := suffix[1] if suffix else record.raw("currency").strip("0'"):
        try:
            return parse_any_currency(written).replace(WON, "")
        except BadValue:
            return SOME_CURRENCY
    is_abroad = _ABROAD.search(word) and meaning not in EXCHANGES
    return SOME_CURRENCY if is_abroad or has_foreign_money else ""


def _won_figures(record: Record) -> dict[str, Exact]:
    costs = {name: sum(record.every(name, parse_won)) for name in ("commission", "tax")}
    return {"gross": record.figure("gross"), "cash": record.first("cash", parse_won, 0), **costs}


def _foreign_figures(record: Record, meaning: Meaning | None) -> dict[str, Exact]:
    """Where a layout has no columns for foreign money, its ordinary ones hold it."""
    figures = {
        name: record.total(f"foreign_{name}" if record.has(f"foreign_{name}") else name)
        for name in ("commission", "tax")
    }
    gross, cash = record.figure("gross"), record.figure("cash")
    if not any(map(record.has, _FOREIGN_FIGURES)):
        return figures | {"gross": gross, "cash": cash}
    won = cash or (gross if meaning in EXCHANGES else 0)
    own = {name: record.figure(f"foreign_{name}") for name in ("gross", "cash")}
    return figures | own | {"won": won}


def _balance_of(record: Record, currency: str) -> Won:
    """On a foreign row, a layout with one set of columns shows that currency's."""
    if currency and not any(map(record.has, _FOREIGN_FIGURES)):
        return 0
    return int(record.figure("balance"))
