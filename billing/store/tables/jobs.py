"""Background jobs and the files handed to them. These rows change, so they are not sealed."""

from sqlmodel import Field, SQLModel

from billing.store.models import big, primary_key, table_of


class JobRow(SQLModel, table=True):
    """A job, with the `key` of the form that started it and the process that took it on."""

    __tablename__ = "jobs"
    id: int = primary_key()
    name: str
    arguments: str
    actor: str = Field(index=True)
    manager: str | None
    key: str | None = Field(unique=True)
    runner: str
    state: str
    started: int = big()
    result: str
    done: int = big(default=0)
    total: int = big(default=0)


class JobFileRow(SQLModel, table=True):
    """A piece of an upload that waits to be used. Encrypted, as it may hold account numbers."""

    __tablename__ = "job_files"
    job_id: int = big(foreign_key="jobs.id", primary_key=True)
    place: int = Field(primary_key=True)
    name: str
    content: str


class JobBatchRow(SQLModel, table=True):
    """A share of a job for one worker, kept until the job ends. `result` is empty until done."""

    __tablename__ = "job_batches"
    job_id: int = big(foreign_key="jobs.id", primary_key=True)
    place: int = Field(primary_key=True)
    attempts: int
    subjects: str
    result: str


JOBS = table_of(JobRow)
JOB_FILES = table_of(JobFileRow)
JOB_BATCHES = table_of(JobBatchRow)
