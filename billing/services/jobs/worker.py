"""A worker: takes batches from a procrastinate queue, and keeps that queue filled.

Only workers touch the queue. It is refilled from the table of batches, so it holds nothing that
needs a backup or a migration, and web servers need no procrastinate.
"""

import asyncio
import hashlib
import logging
import secrets
import signal
from contextlib import suppress
from typing import Any

import psycopg
from procrastinate import App, PsycopgConnector
from procrastinate.exceptions import AlreadyEnqueued, ConnectorException, ProcrastinateException
from procrastinate.schema import SchemaManager
from sqlalchemy import column, func, inspect, select, table
from sqlalchemy.exc import SQLAlchemyError

from billing.services.base.office import Office
from billing.services.jobs import job_records, shares
from billing.store import revisions
from billing.store.postgres import PIN_SETTINGS
from billing.store.tables import runners
from billing.store.tables.jobs import JOB_BATCHES

# Named after procrastinate's own layout, so that a new one starts afresh beside the old.
QUEUE_SCHEMA = f"ilim_queue_{hashlib.sha256(SchemaManager.get_schema().encode()).hexdigest()[:8]}"
_QUEUE = table("procrastinate_jobs", column("queueing_lock"), schema=QUEUE_SCHEMA)
_TASK = "batch"
_QUEUED_AT_ONCE = 100
_TICK_SECONDS, _RECONNECT_SECONDS, _HEARTBEAT_SECONDS = 0.5, 1, 5
_log = logging.getLogger(__name__)


def run_worker(office: Office) -> None:
    """Until Ctrl+C or SIGTERM, which lets the batch in hand finish. A second one does not wait."""
    _create_queue(office)
    # psycopg cannot use the loop that Windows picks by default.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_Worker(office).run())


class _Worker:
    def __init__(self, office: Office) -> None:
        self._office, self._name = office, secrets.token_hex(8)
        self._stopping = self._shaken = False

    async def run(self) -> None:
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, self._stop)
        _log.info("worker started")
        try:
            while not self._stopping:
                try:
                    await self._work_while_connected()
                except (SQLAlchemyError, psycopg.Error, ProcrastinateException):
                    _log.warning("worker disconnected", exc_info=True)
                    await asyncio.sleep(_RECONNECT_SECONDS)
        finally:
            with suppress(SQLAlchemyError):
                job_records.leave(self._office, self._name)
        _log.info("worker stopped")

    def _stop(self, number: int, _: Any) -> None:
        self._stopping = True
        signal.signal(number, signal.SIG_DFL)

    async def _work_while_connected(self) -> None:
        """Each connection is a new worker to procrastinate, so what the last held is stalled."""
        self._shaken = False
        app = App(connector=_connector(self._office))
        app.task(name=_TASK)(self._batch)
        async with app.open_async():
            working = asyncio.create_task(
                app.run_worker_async(
                    delete_jobs="always",
                    install_signal_handlers=False,
                    fetch_job_polling_interval=1,
                    update_heartbeat_interval=_HEARTBEAT_SECONDS,
                    stalled_worker_timeout=runners.SILENT_SECONDS,
                )
            )
            try:
                while not (self._stopping or self._shaken or working.done()):
                    await self._retry_stalled(app)
                    await self._refill(app)
                    await asyncio.wait([working], timeout=_TICK_SECONDS)
            finally:
                working.cancel()
                with suppress(asyncio.CancelledError):
                    await working

    def _batch(self, job: int, place: int) -> None:
        try:
            shares.perform(self._office, job, place)
        except Exception:
            self._shaken = True  # procrastinate may not manage to record this failure either.
            raise

    async def _retry_stalled(self, app: App) -> None:
        manager = app.job_manager
        for job in await manager.get_stalled_jobs(seconds_since_heartbeat=runners.SILENT_SECONDS):
            with suppress(ConnectorException):  # Another worker may have just done so.
                await manager.retry_job(job)
                _log.warning("stalled batch retried")

    async def _refill(self, app: App) -> None:
        for job, place, key in await asyncio.to_thread(self._not_queued):
            # Early batches go first, so that a small job does not wait behind a large one.
            deferrer = app.configure_task(_TASK, queueing_lock=key, priority=-place)
            with suppress(AlreadyEnqueued):
                await deferrer.defer_async(job=job, place=place)

    def _not_queued(self) -> list[Any]:
        key = func.concat(JOB_BATCHES.c.job_id, "/", JOB_BATCHES.c.place)
        queued = select(_QUEUE).where(_QUEUE.c.queueing_lock == key).exists()
        wanted = shares.ready().add_columns(key).where(~queued).order_by(JOB_BATCHES.c.place)
        with self._office.database.engine.begin() as connection:
            revisions.require_known(connection)  # After an upgrade, this worker is out of date.
            runners.beat(connection, self._name, is_worker=True)
            return list(connection.execute(wanted.limit(_QUEUED_AT_ONCE)))


def _create_queue(office: Office) -> None:
    with office.database.read() as connection:
        if inspect(connection).has_schema(QUEUE_SCHEMA):
            return
    with office.database.write() as connection:
        if not inspect(connection).has_schema(QUEUE_SCHEMA):
            connection.exec_driver_sql(f"CREATE SCHEMA {QUEUE_SCHEMA}")
            connection.exec_driver_sql(f"SET LOCAL search_path = {QUEUE_SCHEMA}")
            connection.exec_driver_sql(SchemaManager.get_schema().replace("%", "%%"))
            connection.commit()


def _connector(office: Office) -> PsycopgConnector:
    async def set_up(connection: psycopg.AsyncConnection[Any]) -> None:
        await connection.execute(PIN_SETTINGS)
        await connection.execute("SELECT set_config('search_path', %s, false)", [QUEUE_SCHEMA])
        await connection.commit()

    engine = office.database.engine
    _, settings = engine.dialect.create_connect_args(engine.url)
    settings = {name: value for name, value in settings.items() if name != "context"}
    return PsycopgConnector(kwargs=settings, configure=set_up, min_size=1, max_size=2, timeout=10)
