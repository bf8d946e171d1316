"""Times the previews of a client register: moving in with it, and importing next month's copy.

python -m benchmarks.register [--rows 2000] [--rounds 5]
"""

import argparse
import io
import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from time import perf_counter

import xlsxwriter

from billing.services.base.office import open_office
from billing.services.base.progress import no_progress
from billing.services.imports.previews import preview
from billing.services.moving_in.move import Request, move_in, try_moving_in

HEADER = (
    "No 고객명 연락처 이메일 증권사 계좌번호 계약일 만기일 계약금액 "
    "기본수수료 성과수수료 기준수익률"
)


def register(rows: int, as_of: date) -> list[tuple[str, bytes]]:
    """No contract numbers; contracts, contact details and values in one sheet."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "strings_to_urls": False}) as book:
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0.0%"})
        sheet.write_row(0, 0, ["가상투자자문 고객 관리대장", "", f"기준일: {as_of}"])
        sheet.write_row(1, 0, [*HEADER.split(), f"{as_of.month}월말 평가금액"])
        for n in range(1, rows + 1):
            start, amount = date(2025, 1, 2) + timedelta(n % 280), 10**7 * (n % 50 + 1)
            client = [n, f"가상고객 {n}", f"010-0000-{n:04}", f"c{n}@example.com", "예시증권"]
            term = [f"000-00-{n:05}", str(start), str(start + timedelta(364)), amount]
            sheet.write_row(n + 1, 0, [*client, *term])
            sheet.write_row(n + 1, 9, [0.01, 0.2, 0.05], percent)
            sheet.write(n + 1, 12, amount + n * as_of.month)
    return [("register.xlsx", out.getvalue())]


def report(name: str, rounds: int, work: Callable[[], bool]) -> None:
    seconds = []
    for _ in range(rounds):
        began = perf_counter()
        assert work()
        seconds.append(perf_counter() - began)
    print(f"{name}: median {median(seconds):.2f} s, first {seconds[0]:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=5)
    rows, rounds = vars(parser.parse_args()).values()
    october = Request(register(rows, date(2025, 10, 31)), {}, {})
    november = register(rows, date(2025, 11, 30))
    with tempfile.TemporaryDirectory() as home:
        office = open_office(Path(home))
        report(
            "Moving in", rounds, lambda: try_moving_in(office, october, no_progress).preview.ready
        )
        move_in(office, october, no_progress)
        report("Next month", rounds, lambda: preview(office, november, {}, no_progress).ready)
        office.database.close()


if __name__ == "__main__":
    main()
