"""Records a release: a home that its code made, and what its code answered there.

    python -m tests.releases.record NAME CHECKOUT

CHECKOUT holds the release's code. It needs `pg_dump`, and ILIM_TEST_POSTGRES as the tests do.
"""

import io
import json
import lzma
import os
import re
import subprocess
import sys
import tarfile
from contextlib import closing, contextmanager
from html import unescape
from pathlib import Path
from tempfile import TemporaryDirectory

if __name__ == "__main__":
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(Path(sys.argv[2]).resolve()))  # Before anything imports billing.

from fastapi.routing import iter_route_contexts

import billing
from tests.releases import questions, story
from tests.releases.asking import installation, row_counts
from tests.releases.comparing import promised
from tests.releases.folders import ANSWERS, DUMP, HERE, STORED, Release, plain_url
from tests.releases.surface import surface_of
from tests.support.postgres import Server

# A new document may be laid out anew, and a change may take more history entries.
_FREE_IN_NEW_WORK = ("sha256", "head", "entry", "entries", "documents")
# Only a running server or worker fills these.
_PASSING_TABLES = {"job_batches", "key_check", "runners"}


def record(release):
    release.folder.mkdir()  # A release is recorded once.
    recorded = release.recorded = _make_the_home(release)
    with _opened(release) as ilim:
        recorded["verdict"] = ilim.ask("ilim verify --json")["json"][0]
        recorded["rows"] = row_counts(ilim.office)
        recorded["surface"] = surface_of(ilim.app)
        documents = questions.documents(recorded["rows"]["letters"])
        recorded["documents"] = {question: ilim.ask(question) for question in documents}
        recorded["pages"] = _pages(ilim)
    for name, asked, free in (
        ("letters", story.LETTER_RUNS, ()),
        ("repeats", questions.REPEATS, ()),
        ("commands", questions.COMMANDS, ()),
        ("routes", questions.ROUTES, ()),
        ("python", questions.PYTHON, ()),
        ("papers", questions.PAPERS, _FREE_IN_NEW_WORK),
        ("work", questions.WORK, _FREE_IN_NEW_WORK),
    ):
        korean, english = (_answers(release, asked, each) for each in ("ko", "en"))
        recorded[name] = {key: promised(korean[key], english[key], free) for key in asked}
    _dump_postgresql(release)
    (release.folder / ANSWERS).write_text(_a_line_an_answer(recorded), "utf-8", newline="\n")
    empty = {name for name, count in recorded["rows"].items() if not count}
    print("Tables that story.py leaves empty:", sorted(empty - _PASSING_TABLES))


def _make_the_home(release):
    with TemporaryDirectory() as folder:
        place = Path(folder)
        with installation(place, story.NOW) as ilim:
            story.fill(ilim)
            ilim.app.state.site.activity.flush()  # The access log.
            assert ilim.ask("ilim backup backup.zip")["status"] == 0
        kept = (path for top in ("home", "files") for path in sorted((place / top).rglob("*")))
        with tarfile.open(release.folder / STORED, "w:xz", preset=9) as archive:
            for path in filter(Path.is_file, (*kept, place / "backup.zip")):
                member = tarfile.TarInfo(path.relative_to(place).as_posix())  # With no owner.
                member.size = path.stat().st_size
                archive.addfile(member, io.BytesIO(path.read_bytes()))
    return {"now": story.NOW, "token": ilim.token, "sign_in": ilim.sign_in}


@contextmanager
def _opened(release, database_url=None, language="ko"):
    with TemporaryDirectory() as folder:
        release.unpack(Path(folder))
        with release.opened(Path(folder), database_url, language) as ilim:
            yield ilim


def _answers(release, asked, language):
    with _opened(release, language=language) as ilim:
        return {question: ilim.ask(question) for question in asked}


def _pages(ilim):
    """An address for each route whose page can be reached by links from the first."""
    routes = [r.path for r in iter_route_contexts(ilim.app.routes) if "GET" in (r.methods or ())]
    patterns = [re.sub(r"{[^}]+}", "[^/]+", route.replace(".", r"\.")) for route in routes]
    found, waiting = {}, ["/", "/contracts/N01", "/contracts/D26/letters", "/jobs/1"]
    for address in waiting:
        path = address.partition("?")[0]
        pattern = next((each for each in patterns if re.fullmatch(each, path)), None)
        if pattern and pattern not in found and not path.startswith("/api/"):
            reply = ilim.browser.get(address)
            is_page = reply.status_code == 200 and "text/html" in reply.headers["content-type"]
            found[pattern] = address if is_page else None
            if is_page:
                waiting += map(unescape, re.findall(r'href="(/[^"#]*)', reply.text))
    return sorted(filter(None, found.values()))


def _dump_postgresql(release):
    with (
        closing(Server(os.environ["ILIM_TEST_POSTGRES"])) as server,
        server.empty_database() as url,
    ):
        with _opened(release, url) as ilim:
            assert ilim.ask("ilim move")["status"] == 0
        options = ("--no-owner", "--no-privileges", "--rows-per-insert=500", "--encoding=UTF8")
        dump = subprocess.check_output(["pg_dump", *options, plain_url(url)])
    # Comments name the machine's versions, and only psql knows \restrict.
    statements = re.sub(rb"(?m)^(--|\\(un)?restrict ).*\n", b"", dump)
    (release.folder / DUMP).write_bytes(lzma.compress(statements, preset=9))


def _a_line_an_answer(recorded):
    def written(value, depth):
        if not isinstance(value, dict) or not depth:
            return json.dumps(value, ensure_ascii=False)
        lines = (f"{written(key, 0)}: {written(inner, depth - 1)}" for key, inner in value.items())
        return "{\n" + ",\n".join(lines) + "\n}"

    return written(recorded, 2) + "\n"


if __name__ == "__main__":
    assert Path(billing.__file__).is_relative_to(sys.path[0]), "CHECKOUT holds no billing package."
    record(Release(HERE / sys.argv[1]))
