"""Databases for tests, on a PostgreSQL server."""

import os
import secrets
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import create_engine, make_url

from billing.store.database import Database

# PostgreSQL refuses to run as root.
_ACCOUNT = "postgres" if os.name == "posix" and os.geteuid() == 0 else None


class Server:
    """Migrates one template, and copies it for each test."""

    def __init__(self, url):
        self._url = make_url(url).set(drivername="postgresql+psycopg")
        self._engine = create_engine(self._url, isolation_level="AUTOCOMMIT")
        self._template = None

    def empty_database(self):
        return self._copy_of("template0")

    def migrated_database(self):
        if not self._template:
            self._template = self._create("template0")
            Database(self._url_of(self._template)).close()
        return self._copy_of(self._template)

    def close(self):
        if self._template:
            self._drop(self._template)
        self._engine.dispose()

    @contextmanager
    def _copy_of(self, template):
        name = self._create(template)
        try:
            yield self._url_of(name)
        finally:
            self._drop(name)

    def _create(self, template):
        name = f"ilim_test_{secrets.token_hex(6)}"
        self._execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
        return name

    def _drop(self, name):
        self._execute(f"DROP DATABASE {name} WITH (FORCE)")

    def _url_of(self, name):
        return self._url.set(database=name).render_as_string(hide_password=False)

    def _execute(self, statement):
        with self._engine.connect() as connection:
            connection.exec_driver_sql(statement)


class Cluster:
    """A PostgreSQL server of a test's own, on loopback, which it may crash and start again."""

    def __init__(self, folder, programs):
        self._folder, self._programs = folder, programs
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.url = f"postgresql://postgres@127.0.0.1:{self._port}/postgres"

    def create(self):
        if _ACCOUNT:
            shutil.chown(self._folder, _ACCOUNT)
        self._run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "-N")
        self.start()

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -c unix_socket_directories= -c fsync=off"
        self._run("pg_ctl", "start", "-w", "-l", self._folder / "log", "-o", options)

    def crash(self):
        """With no checkpoint, so the next start has to recover."""
        if (self._folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "-w", "-m", "immediate")

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", self._folder / "data", *arguments]
        subprocess.run(
            command, user=_ACCOUNT, cwd=self._folder, check=True, stdout=subprocess.DEVNULL
        )


def server_programs():
    """The folder with initdb and pg_ctl, or None. Debian keeps them off the PATH."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    return next((Path(each).resolve().parent for each in reversed(found) if each), None)
