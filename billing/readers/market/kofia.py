"""KOFIA's final quoted yields (최종호가 수익률), a bond type to a column."""

import re

from billing.readers.layouts.rates import YIELDS
from billing.readers.market.offered import Offered, Recast, is_figure
from billing.readers.parsing.values import folded

_SUMMARIES = ("최고", "최저", "평균")
_BOND = re.compile(r"(국고|국민주택|통안|회사채|한전|산금|cd|cp).*\d(년|일)\).*")


def kofia_yields(sheet: Offered) -> list[Recast]:
    for place, (_, cells) in enumerate(sheet.top):
        if folded(cells[0]) == "일자":
            others = [folded(cell) for cell in cells[1:] if cell.strip()]
            if others and all(map(_BOND.fullmatch, others)):
                return _yields(sheet, cells, place + 1)
    return []


def _yields(sheet: Offered, header: list[str], start: int) -> list[Recast]:
    names = [re.sub(r"^(C[DP])\((\d+)일\)$", r"\1\2", "".join(cell.split())) for cell in header[1:]]
    lines = [
        (number, [day, name, figure.removesuffix("%") + "%"])
        for number, (day, *figures) in sheet.lines_from(start)
        if folded(day) not in (*_SUMMARIES, "일자") and sheet.keeps_day(day, number)
        for name, figure in zip(names, map(str.strip, figures), strict=False)
        if name and is_figure(figure)
    ]
    return sheet.finish(Recast(YIELDS, ["date", "series", "annual_rate"], lines))
