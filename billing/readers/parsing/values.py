"""Parsers for one cell or form field. Each takes trimmed text, or raises `BadValue`."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from datetime import date
from fractions import Fraction
from typing import TypeVar

from billing.core.money import Exact, Rate, Won, whole_if_it_is
from billing.core.resident_numbers import has_resident_number
from billing.core.text import Choice, Text
from billing.core.working import arithmetic
from billing.readers.parsing.dates import MONTH, YEAR_UNCLEAR, written_day

LARGEST = 10**15 - 1  # The most that a spreadsheet holds to the won.
FIRST_YEAR, LAST_YEAR = 2000, 2099  # What the exchange calendar covers.
LONGEST_TEXT = 200
LONGEST_ID = 64
_SIMPLE_RATIOS = 30  # The largest denominator.
RESIDENT_NUMBER = Text(
    "This looks like a resident registration number, which is never stored. Remove it."
)

AChoice = TypeVar("AChoice", bound=Choice)

_NUMBER = r"(?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,6}|[0-9]{1,20})(?:\.[0-9]{1,12})?"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))  # Pasted text has them.
_DIGITS = str.maketrans("일이삼사오육칠팔구", "123456789")
_BIG_UNITS = {"조": 10**12, "억": 10**8, "만": 10**4, "": 1}
_SMALL_UNITS = {"천": 1000, "백": 100, "십": 10, "": 1}


class BadValue(ValueError):
    def __init__(self, expected: Text) -> None:
        super().__init__(str(expected))
        self.expected = expected


def folded(text: str) -> str:
    """The form in which words are compared: case, width, spacing and hyphens are ignored."""
    return re.sub(r"[\s_\u200b\ufeff-]", "", unicodedata.normalize("NFKC", text)).casefold()


def _narrow(text: str) -> str:
    """Without full-width forms, or the apostrophe that keeps a cell as text."""
    return unicodedata.normalize("NFKC", text).translate(_INVISIBLE).strip().removeprefix("'")


def parse_text(text: str) -> str:
    text = _plain_text(text)
    if has_resident_number(text):
        raise BadValue(RESIDENT_NUMBER)
    return text


def _plain_text(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())
    if len(text) > LONGEST_TEXT or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise BadValue(Text("Give plain text of {most} characters at most.", most=LONGEST_TEXT))
    return text


def parse_id(text: str) -> str:
    if len(text) < 13 and text.isascii() and text.isalnum():
        return text
    text = re.sub("[！-～]+", lambda wide: _narrow(wide[0]), text).removeprefix("'")
    if re.fullmatch(r"[0-9](\.[0-9]+)?[Ee]\+[0-9]+", text):
        raise BadValue(
            Text("A spreadsheet cut this number short. Format the cell as text and type it again.")
        )
    if len(text) > LONGEST_ID:
        raise BadValue(Text("Give plain text of {most} characters at most.", most=LONGEST_ID))
    # Thirteen bare digits are an ordinary account or order number.
    if has_resident_number(text, separator="-"):
        raise BadValue(RESIDENT_NUMBER)
    return _plain_text(text)


def parse_accounts(text: str) -> str:
    """One account number, or several with semicolons between them."""
    numbers = [parse_id(each.strip()) for each in _plain_text(text).split(";") if each.strip()]
    return "; ".join(numbers)


def parse_code(text: str) -> str:
    """A stock code has six characters. Spreadsheets drop its zeros, and brokers prefix an A."""
    code = parse_id(_narrow(text)).upper()
    # Only a common share's ISIN holds its code.
    if dressed := re.fullmatch(r"A?(\d\w{5})(?:\.K[SQ])?|KR7(\d\w{4}0)00\d|(\d+)\.0", code):
        code = "".join(dressed.groups(""))
    return code.zfill(6) if code.isdigit() else code


def parse_date(text: str) -> date:
    text = _narrow(text).lstrip("‘’`")
    try:
        day = written_day(text)
    except ValueError:
        raise BadValue(
            Text("There is no such day. Give a real date, such as 2025-01-02.")
        ) from None
    if day is None:
        raise BadValue(_not_a_date(text))
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise BadValue(Text("Give a date from the years 2000 to 2099."))
    return day


def _not_a_date(text: str) -> Text:
    if MONTH.fullmatch(text):
        return Text("This is a month, and a month's figure is not a day's. Give a full date.")
    if YEAR_UNCLEAR.fullmatch(text):
        return Text("Year, month and day could be in any order here. Write it as 2025-01-02.")
    return Text("Give a date with the year first, such as 2025-01-02.")


def parse_number(text: str) -> Exact:
    """Reads 1500, 1,500.5, ₩1,500, 1,500원, 1억 5천만, and −5, (5) or △5 for a negative."""
    if len(text) < 16 and text.isascii() and text.removeprefix("-").isdigit():
        return int(text)
    if len(text) > LONGEST_TEXT:
        raise BadValue(Text("Give a number of 15 digits at most."))
    text = _without_currency(_narrow(text))
    negative = re.fullmatch(r"\((.*)\)|[-−–△](.*)|(.*\d)-", text)
    body = _without_currency("".join(negative.groups("")) if negative else text.removeprefix("+"))
    if re.fullmatch(r"[0-9.]+[eE][-+]?[0-9]+", body):
        raise BadValue(
            Text("A spreadsheet cut this number short. Format the cell as a number and save again.")
        )
    size = _plain(body) if re.fullmatch(_NUMBER, body) else _in_korean_units(body)
    if size > LARGEST:
        raise BadValue(Text("Give a number of 15 digits at most."))
    number = -size if negative else size
    return whole_if_it_is(number)


def _without_currency(text: str) -> str:
    """In CP949 the won sign is the backslash."""
    return re.sub(r"^(?:[₩\\]|KRW|일?금)|(?:원정?|KRW|₩|주)$", "", text.strip()).strip()


def _plain(digits: str) -> Fraction:
    return Fraction(digits.replace(",", ""))


def _in_korean_units(text: str) -> Fraction:
    text = re.sub(r"\s*([조억만천백십])\s*", r"\1", text)
    if not re.search(r"[0-9]|[일이삼사오육칠팔구]{2}", text):
        text = text.translate(_DIGITS)
    groups = re.fullmatch(
        r"(?:([^조억만]+)조)?(?:([^조억만]+)억)?(?:([^조억만]+)만)?([^조억만]*)", text
    )
    if not text or not groups:
        raise BadValue(Text("Give a number, such as 150,000,000."))
    parts = [
        (_below_a_big_unit(g), u)
        for g, u in zip(groups.groups(), _BIG_UNITS.values(), strict=True)
        if g
    ]
    last = groups[4]
    # In speech "1억 5천" is 1억 5천만, but to the letter it is 100,005,000.
    if last and len(parts) > 1 and not groups[3] and parts[-1][0] < 10_000:
        raise BadValue(
            Text("This could be read in two ways. Write the unit out, such as 1억 5천만.")
        )
    return sum((size * unit for size, unit in parts), Fraction(0))


def _below_a_big_unit(text: str) -> Fraction:
    pattern = "".join(f"((?:{_NUMBER})?{unit})?" for unit in _SMALL_UNITS)
    if not (match := re.fullmatch(pattern, text)):
        raise BadValue(Text("Give a number, such as 150,000,000."))
    sizes = zip(match.groups(), _SMALL_UNITS.items(), strict=True)
    return sum(
        (_plain(g.removesuffix(name) or "1") * unit for g, (name, unit) in sizes if g), Fraction(0)
    )


def parse_whole(text: str) -> Won:
    if re.fullmatch(r"-?[1-9][0-9]{0,2}\.000", text):
        raise BadValue(Text("The point could mark thousands or decimals. Write 1,000 or 1."))
    number = parse_number(text)
    if not isinstance(number, int):
        raise BadValue(Text("Give a whole number, with no decimals."))
    return number


def parse_count(text: str) -> int:
    """A whole number from zero up."""
    if (number := parse_whole(text)) < 0:
        raise BadValue(Text("Give zero or more."))
    return number


def parse_positive_count(text: str) -> int:
    if (number := parse_whole(text)) <= 0:
        raise BadValue(Text("Give more than zero."))
    return number


def parse_size(text: str) -> Exact:
    """A price or ratio from zero up."""
    if (number := parse_number(text)) < 0:
        raise BadValue(Text("Give zero or more."))
    return number


def parse_quantity(text: str) -> Exact:
    """From zero up. It may be a fraction of a share, or money with its cents."""
    return parse_count(text) if re.fullmatch(r"\d{1,3}\.000", text) else parse_size(text)


def parse_ratio(text: str) -> Exact:
    """Shares a share: 0.1, 10% or 1/3. A spreadsheet's 0.333333 stands for 1/3."""
    text = _narrow(text)
    if re.fullmatch(r"[\d.,]+\s*(:|대)\s*[\d.,]+", text):
        raise BadValue(
            Text("3:1 could be 3 or 1/3. Give the shares that one share gets, such as 1/3 or 3.")
        )
    if parts := re.fullmatch(rf"({_NUMBER})\s*[/⁄]\s*({_NUMBER})", text):
        return whole_if_it_is(Fraction(parse_size(parts[1])) / parse_close(parts[2]))
    if re.fullmatch(r"\d{1,3}\.\d{6,20}", text):
        simple, places = Fraction(text).limit_denominator(_SIMPLE_RATIOS), text.partition(".")[2]
        if simple and abs(simple - Fraction(text)) * 10 ** len(places[:14]) < 1:
            return whole_if_it_is(simple)
    if re.search(r"\d-\d|월", text):
        raise BadValue(Text("A spreadsheet made a date of this. Type an apostrophe first: '1/3"))
    return Fraction(parse_size(text[:-1]), 100) if text.endswith("%") else parse_size(text)


def parse_close(text: str) -> Exact:
    if (number := parse_number(text)) <= 0:
        raise BadValue(Text("Give more than zero."))
    return number


def parse_rate(text: str) -> Rate:
    text = re.sub(r"^\.", "0.", _narrow(text))
    if re.fullmatch(_NUMBER, text):
        if not _plain(text):
            return Fraction(0)
        raise BadValue(
            Text("A bare 0.5 could be 0.5% or 50%. Add a % sign, or put (%) in the header.")
        )
    match = re.fullmatch(rf"(?:연\s*)?\+?({_NUMBER})\s*(?:%|퍼센트)", text)
    if not match or (rate := _plain(match[1]) / 100) > 1:
        raise BadValue(Text("Give a rate from 0% to 100%, such as 5%."))
    return rate


def parse_yes_no(text: str) -> bool:
    word = folded(text)
    if word in ("yes", "y", "true", "1", "예", "네", "o"):
        return True
    if word in ("no", "n", "false", "0", "아니오", "아니요", "x"):
        return False
    raise BadValue(Text("Give yes or no."))


def parse_invoice_number(text: str) -> int:
    if not (match := re.fullmatch(r"(?:inv)?([0-9]{1,12})", folded(text))):
        raise BadValue(Text("Give an invoice number, such as INV-000012."))
    return int(match[1])


def parse_invoice_numbers(text: str) -> tuple[int, ...]:
    return tuple(parse_invoice_number(part) for part in re.split(r"[\s,;]+", text) if part)


def one_of(synonyms: Mapping[AChoice, str]) -> Callable[[str], AChoice]:
    """A parser for these choices, each with its Korean words separated by spaces."""
    known = {
        folded(word): choice
        for choice, words in synonyms.items()
        for word in f"{choice} {words}".split()
    }
    listed = ", ".join(f"{choice} ({words.split()[0]})" for choice, words in synonyms.items())

    def parse(text: str) -> AChoice:
        if (choice := known.get(folded(text))) is None:
            raise BadValue(Text("Give one of: {choices}.", choices=arithmetic(listed)))
        return choice

    return parse


def whole_within(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not least <= (number := parse_whole(text)) <= most:
            raise BadValue(Text("Give a number from {least} to {most}.", least=least, most=most))
        return number

    return parse
