"""The real bundle on Windows Python under Wine, in Korean paths with spaces, with no index."""

import json
import os
import shutil
import socket
import subprocess
import sys
import zipfile
from contextlib import ExitStack, contextmanager

import httpx2
import pytest

from billing.services.base import data_format
from billing.version import version
from billing.windows import build
from tests.cli.test_serve import submit
from tests.releases.folders import RELEASES
from tests.support.office import POLICY, RATES
from tests.windows.test_first_run import ACCOUNT
from tests.windows.wine import USER, Wine, embeddable_python, missing_programs, wait_until

RELEASE = next(release for release in RELEASES if release.name == "196906e")
OPEN_ELSEWHERE = "다른 프로그램에 열려 있는 것 같습니다"
# For reading, and shared with nobody.
OPEN_FILES = """
import ctypes
for name in sys.argv[1:]:
    assert ctypes.windll.kernel32.CreateFileW(name, 1, 0, None, 3, 0, None) != -1
"""
OLDER_SERVER = """
from pathlib import Path
from billing.windows import running
claim = running.claim(Path(sys.argv[1]))
assert claim.__enter__()
running.announce(Path(sys.argv[1]), running.RunningServer("older", "0001", "http://127.0.0.1/"))
"""


class Pc:
    """A PC with the bundle extracted as a second download would be, with brackets in its name."""

    def __init__(self, wine, archive):
        self.wine = wine
        self.documents = wine.drive / "내 문서"
        self.bundle = self.documents / "ilim 설치 (1)"
        self.python = self.bundle / "program" / "python" / "python.exe"
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(self.bundle)
        # What a first start that was cut off leaves, for the next one to meet.
        manifest = json.loads((self.bundle / "program" / "manifest.json").read_bytes())
        self.library = self.bundle / "program" / manifest["library"]
        (self.library / "billing").mkdir(parents=True)
        (self.library / "billing" / "__init__.py").write_text("cut o", encoding="ascii")
        self.first_start = self.ilim(self.documents, "--version")

    def ilim(self, home, *arguments):
        return self.wine.run(self.bundle / build.COMMAND, *arguments, ILIM_HOME=home)

    def browser(self, folder):
        """A browser that only notes each address. Returns its setting, and how to read them."""
        script, noted = folder / "browser.cmd", folder / "opened.txt"
        script.write_bytes(b'@echo %*>>"%~dp0opened.txt"\r\n')
        noted.touch()
        return {"BROWSER": script}, lambda: noted.read_text("ascii").rpartition("\n")[0].split()

    @contextmanager
    def double_clicked(self, home, **variables):
        """The start file's process, which ends as if its window were closed."""
        process = self.wine.start(self.bundle / build.START, ILIM_PORT=0, **variables)
        try:
            yield process
        finally:
            if process.poll() is None and (started := events(home, "server started")):
                self.wine.end(started[-1]["process"])
                process.said = process.communicate(timeout=300)[1]
            process.kill()


def events(home, name):
    lines = "".join(log.read_text("utf-8") for log in sorted(home.glob("logs/*.log"))).splitlines()
    return [line for line in map(json.loads, lines) if line["event"] == name]


def first_address(process, opened):
    wait_until(lambda: opened() or has_failed(process))
    assert opened(), process.communicate()
    return httpx2.URL(opened()[0])


def has_failed(process):
    """With its keyboard gone, a start that fails does not wait for a key."""
    if process.stdin:
        process.stdin.close()
        process.stdin = None
    return process.poll() is not None


def client_of(address):
    return httpx2.Client(base_url=f"http://127.0.0.1:{address.port}", timeout=120, trust_env=False)


@pytest.fixture(scope="module")
def pc(tmp_path_factory):
    if not (os.environ.get("ILIM_TEST_WINE") or os.environ.get("CI") == "true"):
        pytest.skip("set ILIM_TEST_WINE=1 to build the bundle and run it under Wine")
    assert missing_programs() == [], "install Debian's wine, wine64 and binutils"
    place = tmp_path_factory.mktemp("pc")
    command = [sys.executable, "-m", "billing.windows.build", "--out", place / "bundle.zip"]
    subprocess.run([*command, "--python", embeddable_python(place)], check=True, cwd=build.CHECKOUT)
    wine = Wine(place / "prefix")
    try:
        wine.boot()
        yield Pc(wine, place / "bundle.zip")
    finally:
        wine.power_off()
        shutil.rmtree(place, ignore_errors=True)  # It is over a gigabyte.


@pytest.fixture
def desk(pc, request):
    """A folder of this test's own."""
    folder = pc.documents / f"업무 폴더 {request.function.__code__.co_firstlineno}"
    folder.mkdir()
    return folder


def test_a_first_start_that_is_cut_off_is_done_again(pc):
    status, out, err = pc.first_start
    assert (status, out) == (0, f"ilim {version()} (자료 형식 {data_format.latest()})\n"), err
    assert "처음 실행할 준비" in err
    assert (pc.library / "colorama").is_dir()  # Only Windows needs it.


def test_a_start_from_inside_the_zip_says_to_extract_it(pc, desk):
    # Explorer copies only the clicked file to a temporary folder.
    shutil.copy(pc.bundle / build.START, desk)
    status, out, _ = pc.wine.run(desk / build.START, encoding="cp949")
    assert (status, "압축을 먼저 풀어야 합니다." in out) == (1, True)


def test_a_bundle_with_no_python_uses_an_installed_one_if_it_fits(pc, desk):
    for wanted in ("3.12", "3.13"):
        for name, content in build.contents([], build.Python(wanted)).items():
            (desk / wanted / name).parent.mkdir(parents=True, exist_ok=True)
            (desk / wanted / name).write_bytes(content)
    fits, newer = desk / "3.12" / build.COMMAND, desk / "3.13" / build.COMMAND
    status, out, _ = pc.wine.run(fits, "--version", encoding="cp949")
    assert (status, "Python을 찾지 못했습니다" in out) == (1, True)
    status, _, err = pc.wine.run(newer, "--version", WINEPATH=pc.python.parent)
    assert (status, "Python 3.13 버전이 필요한데" in err, "3.12(win-amd64)" in err) == (
        1,
        True,
        True,
    )
    # These bundles have no wheels, and use that Python's packages.
    assert pc.wine.run(fits, "--version", WINEPATH=pc.python.parent).out.startswith("ilim ")


def test_the_demo_waits_for_an_open_pdf_to_be_closed_and_then_runs(pc, desk):
    pdf = desk / "demo" / "invoices" / "청구서.pdf"
    pdf.parent.mkdir(parents=True)
    pdf.touch()
    (desk / "demo" / "made-by-ilim-demo").touch()
    with pc.wine.holding(pc.python, OPEN_FILES, pdf):
        status, _, err = pc.ilim(desk, "demo")
    assert (status, pc.wine.path(pdf) in err, OPEN_ELSEWHERE in err) == (1, True, True), err
    status, out, err = pc.ilim(desk, "demo")
    assert (status, err) == (0, "")
    assert pc.wine.path(pdf.parent) in out
    assert len(list(pdf.parent.glob("*.pdf"))) > 15


def test_an_import_and_a_bill_run_equal_linux_and_survive_a_restore(pc, desk, ilim, monkeypatch):
    RELEASE.unpack(desk)
    book, home, policy = desk / "files" / "book", desk / "새 자료", desk / "수수료 기준.toml"
    policy.write_text(
        f'effective = 2020-01-01\n{POLICY}[terms]\n{RATES}base_rate = "1%"', encoding="utf-8"
    )
    assert (
        pc.ilim(home, "policy", "set", policy).status == ilim("policy", "set", policy).status == 0
    )
    imported = pc.ilim(home, "import", book / "*.csv", "--json")
    assert imported.json == ilim("import", *sorted(book.glob("*.csv")), "--json").json
    bill = ("bill", "--through", "2026-03-31", "--issue", "--json")
    billed = pc.ilim(home, *bill).json
    assert billed == ilim(*bill).json
    issued = [each for each in billed if "number" in each]
    assert len(issued) > 15

    backup, new_home = desk / "백업 파일.zip", desk / "복원한 자료"
    assert pc.ilim(home, "backup", backup).status == 0
    shutil.copytree(desk / "home", new_home)
    dropped = pc.wine.run(pc.bundle / build.RESTORE, backup, typed="y\n", ILIM_HOME=new_home)
    assert dropped.status == 0, dropped
    (kept,) = desk.glob("복원한 자료-before-restore-*")
    assert (kept / "ilim.db").read_bytes() == (desk / "home" / "ilim.db").read_bytes()
    monkeypatch.setenv("ILIM_HOME", str(new_home))
    assert ilim("invoices", "--json").json == issued


def test_a_file_that_is_open_in_excel_is_named_in_reading_and_in_writing(pc, desk):
    sheet, home = desk / "미수금 내역.xlsx", desk / "자료"
    sheet.write_bytes(b"as it was")
    commands = [
        ("import", sheet),
        ("policy", "set", sheet),
        ("export", "receivables", "--out", sheet),  # By renaming a finished file onto it.
    ]
    with pc.wine.holding(pc.python, OPEN_FILES, sheet):
        outcomes = [pc.ilim(home, *command) for command in commands]
    for status, _, err in outcomes:
        assert (status, pc.wine.path(sheet) in err, "엑셀" in err) == (1, True, True), err
        assert ".part" not in err
    assert (sheet.read_bytes(), list(desk.glob("*.part"))) == (b"as it was", [])


def test_a_double_click_opens_the_first_run_and_a_second_joins_it(pc, desk):
    home = pc.wine.drive / "users" / USER / "AppData" / "Local" / "ilim"
    browser, opened = pc.browser(desk)
    with pc.double_clicked(home, **browser) as window:
        address = first_address(window, opened)
        again = pc.wine.run(pc.bundle / build.START, ILIM_PORT=0, **browser)
        assert (again.status, "이미 실행 중" in again.err) == (0, True), again
        assert wait_until(lambda: opened()[1:]) == [str(address)]
        code = address.params["code"]
        with client_of(address) as client:
            assert f'type="hidden" name="code" value="{code}"' in client.get(address).text
            assert submit(client, "/setup", code=code, **ACCOUNT).url.path == "/move-in"
    assert pc.wine.path(home) in window.said
    # The server was killed, and its log is all there.
    assert [line["loop"] for line in events(home, "server started")] == [
        "_WindowsSelectorEventLoop"
    ]
    assert ("POST", "/setup") in [
        (line["method"], line["route"]) for line in events(home, "request")
    ]
    assert not any(code in log.read_text("utf-8") for log in home.glob("logs/*"))


def test_a_busy_port_is_explained_and_logged(pc, desk):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, err = pc.wine.run(pc.bundle / build.START, ILIM_HOME=desk, ILIM_PORT=port)
    assert (status, f"다른 프로그램이 {port}번 포트를" in err) == (1, True), err
    assert len(events(desk, "server failed")) == 1
    assert not (desk / "ilim.db").exists()


def test_a_released_home_is_backed_up_and_upgraded_once_its_server_is_closed(
    pc, desk, ilim, monkeypatch
):
    RELEASE.unpack(desk)
    home, (browser, opened) = desk / "home", pc.browser(desk)
    earlier = data_format.awaiting_upgrade(home)
    backup = home / "backups" / f"before-upgrade-from-{earlier}.zip"
    with ExitStack() as stack:
        with pc.wine.holding(pc.python, OLDER_SERVER, home):
            window = stack.enter_context(pc.double_clicked(home, ILIM_HOME=home, **browser))
            assert "다른 버전의 ilim이 아직 실행 중" in window.stderr.readline()
            assert data_format.awaiting_upgrade(home) == earlier
        with client_of(first_address(window, opened)) as client:
            username, password = RELEASE.recorded["sign_in"]
            page = submit(client, "/sign-in", username=username, password=password)
            assert (page.status_code, page.url.path) == (200, "/")
    assert pc.wine.path(backup) in window.said
    assert data_format.awaiting_upgrade(home) is None
    head = RELEASE.recorded["verdict"]["head"]
    assert head in ilim("restore", backup).out
    monkeypatch.setenv("ILIM_HOME", str(home))
    assert ilim("verify", "--head", head).status == 0


def test_the_command_window_knows_ilim(pc, desk):
    window = pc.wine.run(pc.bundle / build.PROMPT, typed="ilim --version\nexit\n", ILIM_HOME=desk)
    assert f"ilim {version()} " in window.out, window
