"""The grid as one person has it: what they have typed, and which rows they are looking at.

A form takes 1,000 fields, so only one page of rows has inputs. All that is unsaved travels in one
hidden field, and the server keeps nothing between requests.
"""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from typing import TypeVar

import msgspec
from fastapi import HTTPException

from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_count
from billing.services.base.name_search import LONGEST_SEARCH, matcher
from billing.services.letters.topics import Span
from billing.services.month_values.block import read_block
from billing.services.month_values.directory import Directory
from billing.services.month_values.edits import VALUE, Cells, Edit, Line, line_of
from billing.services.month_values.grid import Row, rows_of
from billing.services.month_values.pasting import FROM_HOLDINGS, Paste, place
from billing.web.frame.paging import Page, page_of
from billing.web.frame.visit import Visit

ROWS_A_PAGE = 300
_REMARKS_CARRIED = 2000
_LARGEST_UNPACKED = 16 * 2**20

Carried = TypeVar("Carried")

VIEWS: dict[str, tuple[Text, Callable[[Line], bool]]] = {
    "all": (Text("All contracts"), lambda line: True),
    "missing": (Text("No value saved yet"), lambda line: line.row.is_missing),
    "doubtful": (Text("Errors and large changes"), lambda line: bool(line.errors) or line.is_sharp),
}
ORDERS = {"contract": Text("By contract number"), "client": Text("By client name")}


class Worksheet:
    """The grid being filled. `left_out` keeps what was not placed, and why, until it is saved."""

    def __init__(self, visit: Visit, month: Span) -> None:
        self._visit, self.month, form = visit, month, visit.form
        self.rows = rows_of(visit.office, month.days)
        self.view, self.order = form.get("view", "all"), form.get("order", "contract")
        self.search = form.get("q", "")[:LONGEST_SEARCH]
        if self.view not in VIEWS or self.order not in ORDERS:
            raise HTTPException(400)
        try:
            self.page_number = parse_count(form.get("go") or form.get("page", "1"))
        except BadValue:
            raise HTTPException(400) from None
        self.left_out = _unpacked(form.get("left_out"), list[tuple[str, str]])
        self.shown = _unpacked(form.get("shown"), list[tuple[str, Cells]])
        undoing = form.get("do") == "undo"
        self.edits = _unpacked(form.get("before_paste" if undoing else "edits"), dict[str, Edit])
        if undoing:
            self.left_out = []
        else:
            self._take_inputs(form)
        self.lost_a_row = self._drop_edits_with_no_row()

    def lines(self) -> dict[str, Line]:
        return {key: line_of(row, self.edits.get(key)) for key, row in self.rows.items()}

    def listed(self, lines: Mapping[str, Line]) -> list[Line]:
        wanted, matches = VIEWS[self.view][1], matcher(self.search)
        found = [line for line in lines.values() if wanted(line) and matches(line.row.contract)]
        if self.order == "client":
            found.sort(key=lambda line: line.row.contract.client_name)
        return found

    def page(self, lines: Mapping[str, Line], focus: str = "") -> Page[Line]:
        """The page that was asked for, or the one with the row whose key is `focus`."""
        keys = [line.row.key for line in self.listed(lines)]
        if focus in lines and focus not in keys:
            self.view, self.search = "all", ""
            keys = [line.row.key for line in self.listed(lines)]
        number = keys.index(focus) // ROWS_A_PAGE + 1 if focus in lines else self.page_number
        return page_of([lines[key] for key in keys], number, ROWS_A_PAGE)

    def paste(self, text: str, column: str, index: int) -> Paste:
        """A column of amounts fills `column` downwards, from that row of the page."""
        directory = Directory(self.rows.values(), self._visit.office.vault)
        block = read_block(text, self.month.days, directory, column)
        paste = place(block, directory, self._rows_from(index))
        for key, texts in paste.placed.items():
            stored = Cells.stored_in(self.rows[key])
            over = self.edits[key].over if key in self.edits else stored
            typed = self.edits[key].typed if key in self.edits else stored
            self.edits[key] = Edit(typed._replace(**texts), over)
        self.left_out += [
            (
                self._visit.say(Text("Line {number}: {text}", number=line.number, text=line.text)),
                self._visit.say(line.reason),
            )
            for line in paste.left_out
        ]
        return paste

    def carried(self) -> dict[str, str]:
        """The hidden fields that the next request starts from."""
        left_out = self.left_out[:_REMARKS_CARRIED]
        if more := len(self.left_out) - len(left_out):
            counted = (self._visit.say(Text("And {count} more.", count=more)), "")
            # One more may be this very count, from the request before.
            left_out.append(self.left_out[-1] if more == 1 else counted)
        return {
            "month": self.month.label,
            "edits": packed(self.edits),
            "left_out": packed(left_out),
        }

    def _take_inputs(self, form: Mapping[str, str]) -> None:
        """An input that still holds what was stored is no edit, whatever is stored by now."""
        for index, (key, stored) in enumerate(self.shown):
            if f"{VALUE}-{index}" not in form:
                continue
            typed = Cells._make(form.get(f"{name}-{index}", "").strip() for name in Cells._fields)
            earlier = self.edits.pop(key, None)
            if typed != stored:
                self.edits[key] = Edit(typed, earlier.over if earlier else stored)

    def _drop_edits_with_no_row(self) -> bool:
        lost = [key for key in self.edits if not (key in self.rows and self.rows[key].takes_value)]
        gone = Text("This contract has changed meanwhile, and takes no value of that day now.")
        for key in lost:
            text = " · ".join(filter(None, (key, *self.edits.pop(key).typed)))
            self.left_out.append(
                (text, self._visit.say(FROM_HOLDINGS if key in self.rows else gone))
            )
        return bool(lost)

    def _rows_from(self, index: int) -> list[Row | None]:
        """The page as it was seen, whoever has added a contract since, and then the later pages."""
        seen = [key for key, _ in self.shown]
        on_page, keys = set(seen), [line.row.key for line in self.listed(self.lines())]
        last = max((at for at, key in enumerate(keys) if key in on_page), default=len(keys))
        return [self.rows.get(key) for key in (*seen[index:], *keys[last + 1 :])]


def packed(value: object) -> str:
    """For a hidden field. Deflated, since a field may not pass 1 MB."""
    return b64encode(zlib.compress(msgspec.json.encode(value))).decode()


def _unpacked(text: str | None, shape: type[Carried]) -> Carried:
    if text is None:
        return shape()
    try:
        inflated = zlib.decompressobj().decompress(b64decode(text), _LARGEST_UNPACKED)
        return msgspec.json.decode(inflated, type=shape)
    except (ValueError, zlib.error, msgspec.DecodeError):
        raise HTTPException(400) from None
