"""Workbooks as clerks keep them, typed as text: a line a row, with bars between the cells."""

import io
import re
from datetime import date, timedelta
from textwrap import dedent

import openpyxl

from billing.core.period import add_months

REGISTER_HEADER = (
    "No|고객명|연락처|이메일|증권사|계좌번호|계약일|만기일|계약금액|기본수수료|성과수수료|기준수익률|"
    "담당자|{month}월말 평가금액|비고"
)


def workbook(merged=(), **sheets):
    """Numbers, ISO dates and percentages become the cells that Excel would make of them."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row, line in enumerate(dedent(text).strip("\n").split("\n"), 1):
            for column, typed in enumerate(map(str.strip, line.split("|")), 1):
                if typed:
                    _put(sheet.cell(row, column), typed)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(content)
    return content.getvalue()


def _put(cell, typed):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", typed):
        cell.value = date.fromisoformat(typed)
    elif re.fullmatch(r"[\d.]+%", typed):
        cell.value, cell.number_format = float(typed[:-1]) / 100, "0.0%"
    elif re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", typed):
        cell.value = float(typed)
    else:
        cell.value = typed


def client_register(as_of, count=150, without=()):
    """Made-up clients with no contract numbers, on terms that end the day before the anniversary.

    Client n began n days after 2026-01-04 with 100,000,000 × (n mod 5, plus 1), and is 10% up in
    October and 20% in November. Every tenth pays 15% and not 20%, with a remark that says why.
    """
    day = date.fromisoformat(as_of)
    rows, total = [], 0
    for n in (n for n in range(1, count + 1) if n not in without):
        start, amount = date(2026, 1, 4) + timedelta(n % 280), 100_000_000 * (n % 5 + 1)
        rate, remark = ("20%", "") if n % 10 else ("15%", "장기 고객 우대")
        total += amount
        rows.append(
            f"{len(rows) + 1}|가상고객 {n:03}|010-0000-{n:04}|c{n}@example.com|"
            f"예시증권|000-00-{n:05}|"
            f"{start}|{add_months(start, 12) - timedelta(1)}|{amount}|1%|{rate}|5%|가상 담당 1|"
            f"{amount * (day.month + 1) // 10}|{remark}"
        )
    lines = [
        "가상투자자문 투자일임 고객 관리대장",
        f"기준일: {day}{'|' * 13}(단위: 원)",
        "",
        REGISTER_HEADER.format(month=day.month),
        *rows,
        f"합계{'|' * 8}{total}",
    ]
    return workbook(고객관리="\n".join(lines))
