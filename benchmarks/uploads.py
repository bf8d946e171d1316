"""A server's peak memory under a large upload: `python -m benchmarks.uploads [KIND…]`.

Each file goes to a new `ilim serve` whose data is capped, first through the import page's preview
and confirmation, and then through the API. Linux only.
"""

import csv
import os
import re
import resource
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import httpx2

from benchmarks.big_book import write_book
from billing.services.accounts import api_tokens, users
from billing.services.base.office import open_office
from billing.services.base.roles import Role, User
from billing.services.imports.files import import_paths
from tests.readers.saving import as_xlsx
from tests.support.web import PASSWORD

SIZE = 95 * 10**6
CONTRACTS = 41_000  # Their trades fill either kind of file.
CAP = 900 * 2**20  # It also counts what is set aside and never used, such as threads' stacks.


def trades(folder):
    return _csv((folder / "trades.csv").open(encoding="utf-8"))


def prices(_):
    days = [day for n in range(365) if (day := date(2024, 1, 1) + timedelta(n)).weekday() < 5]
    rows = (f"{day},{code},{code + n}\n" for code in count(300_000) for n, day in enumerate(days))
    return _csv(iter(["date,code,close\n"]), rows)


def workbook(folder):
    """Of trades, with a stray space in the sheet's last cell."""
    path, part = folder / "trades.xlsx", "xl/worksheets/sheet1.xml"
    (folder / "empty.xlsx").write_bytes(as_xlsx([]))
    with ZipFile(folder / "empty.xlsx") as old, ZipFile(path, "w", ZIP_DEFLATED, True, 1) as new:
        for name in set(old.namelist()) - {part}:
            new.writestr(name, old.read(name))
        start, end = old.read(part).split(b"<sheetData/>")
        with new.open(part, "w") as sheet, (folder / "trades.csv").open() as source:
            sheet.write(start + b"<sheetData>")
            for number, row in enumerate(csv.reader(source), 1):
                cells = "".join(
                    _cell(f"{a}{number}", b) for a, b in zip("ABCDEFGH", row, strict=True)
                )
                sheet.write(f'<row r="{number}">{cells}</row>'.encode())
                if not number % 1000 and path.stat().st_size > SIZE:
                    break
            stray = f'<row r="{number + 1}">{_cell(f"XFD{number + 1}", " ")}</row></sheetData>'
            sheet.write(stray.encode() + end)
    return path.read_bytes()


def _cell(at, text):
    if text.isdigit():
        return f'<c r="{at}"><v>{text}</v></c>'
    return f'<c r="{at}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _csv(*lots):
    content = bytearray()
    for line in (line for lot in lots for line in lot):
        if len(content) > SIZE:
            break
        content += line.encode()
    return bytes(content)


@contextmanager
def server(home):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen(
        [sys.executable, "-m", "billing.cli", "serve", "--port", str(port)],
        env=os.environ | {"ILIM_HOME": str(home)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP)),
    )
    try:
        with httpx2.Client(base_url=f"http://127.0.0.1:{port}", timeout=None) as client:
            while process.poll() is None:
                with suppress(httpx2.ConnectError):
                    client.get("/health")
                    break
                time.sleep(0.2)
            yield client, process.pid
    finally:
        process.kill()
        process.wait()


def by_page(client, file, _):
    def submit(path, files=None, **fields):
        csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/no-such-page").text)[1]
        client.post(path, data={"csrf": csrf, **fields}, files=files)

    def when_done():
        while 'hx-trigger="every' in (page := client.get("/import").text):
            time.sleep(1)
        return page

    client.cookies["ilim_lang"] = "en"
    submit("/sign-in", username="bench", password=PASSWORD)
    submit("/import", {"files": file})
    if "The files can be imported" not in (page := when_done()):
        return "refused" if "Problems to fix" in page else "FAILED"
    submit(re.search(r"/import/\d+/check", page)[0], confirm="")
    return "stored" if "Stored as history entry" in when_done() else "FAILED"


def by_api(client, file, token):
    headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": "upload"}
    status = client.post("/api/v1/imports", files={"files": file}, headers=headers).status_code
    return {200: "stored", 422: "refused"}.get(status, "FAILED")


def prepare(folder):
    """A home with the contracts and closes, and its administrator's token."""
    write_book(folder, CONTRACTS)
    office = open_office(folder / "home")
    with closing(office.database):
        import_paths(office, [folder / "contracts.csv", folder / "prices.csv"])
        users.add_user(office, User("bench", "가상 관리자", Role.ADMINISTRATOR), PASSWORD)
        return api_tokens.create_token(replace(office, actor="bench"), "bench")


def measure(folder, token, file, way):
    home = shutil.copytree(folder / "home", folder / f"{file[0]} {way.__name__}")
    with server(home) as (client, pid):
        started = time.perf_counter()
        outcome = way(client, file, token)
        peak = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
    shutil.rmtree(home)
    told = f"{file[0]:9} {len(file[1]) / 10**6:3.0f} MB {way.__name__:8} {outcome:8}"
    print(f"{told} {time.perf_counter() - started:4.0f} s {peak // 1024:5} MB", flush=True)


KINDS = {kind.__name__: kind for kind in (trades, workbook, prices)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        token = prepare(Path(scratch))
        for name in sys.argv[1:] or KINDS:
            file = (name, KINDS[name](Path(scratch)))
            for way in (by_page, by_api):
                measure(Path(scratch), token, file, way)
