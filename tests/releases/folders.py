"""The recorded releases. Each is a folder beside this file, which `record.py` wrote."""

import json
import lzma
import tarfile
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import psycopg

from tests.releases.asking import installation
from tests.releases.comparing import differences

HERE = Path(__file__).parent
ANSWERS, STORED, DUMP = "answers.json", "stored.tar.xz", "postgresql.sql.xz"


class Release:
    def __init__(self, folder):
        self.folder, self.name = folder, folder.name

    @cached_property
    def recorded(self):
        return json.loads((self.folder / ANSWERS).read_text(encoding="utf-8"))

    def unpack(self, place):
        """Writes `home`, its `backup.zip`, and the `files` that it imported or is yet to."""
        with tarfile.open(self.folder / STORED) as archive:
            for member in archive:
                (place / member.name).parent.mkdir(parents=True, exist_ok=True)
                (place / member.name).write_bytes(archive.extractfile(member).read())

    def load_dump(self, url):
        """Fills an empty PostgreSQL database with the release's own schema and rows."""
        with psycopg.connect(plain_url(url)) as connection:
            connection.execute(lzma.decompress((self.folder / DUMP).read_bytes()))

    @contextmanager
    def opened(self, place, database_url=None, language="ko"):
        """What was unpacked in `place`, at the moment and as the user that it was recorded."""
        with installation(place, self.recorded["now"], database_url, language) as ilim:
            ilim.token, ilim.sign_in = self.recorded["token"], self.recorded["sign_in"]
            yield ilim

    def changed_answers(self, group, ilim):
        """Asks a group of the recorded questions again, in order."""
        return [
            f"{question}: {difference}"
            for question, answer in self.recorded[group].items()
            for difference in differences(answer, ilim.ask(question))
        ]


def plain_url(url):
    """As PostgreSQL's own clients take it."""
    return url.replace("+psycopg", "", 1)


RELEASES = [Release(path.parent) for path in sorted(HERE.glob(f"*/{ANSWERS}"))]
