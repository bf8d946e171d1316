"""The firm's logo and seal. Every version stays, so a document keeps those of its day."""

from sqlalchemy import Connection, LargeBinary, func, select
from sqlmodel import Field

from billing.store.history import Entry
from billing.store.models import Sealed, table_of
from billing.store.tables.invoices import intact, sha256


class ImageRow(Sealed, table=True):
    """A logo or seal. A role's latest row is in use, and one with no content takes it off."""

    __tablename__ = "letterhead"
    role: str
    sha256: str
    content: bytes = Field(sa_type=LargeBinary)


IMAGES = table_of(ImageRow)


def add_image(entry: Entry, role: str, content: bytes) -> None:
    entry.add_one(IMAGES, role=role, sha256=sha256(content), content=content)


def images(connection: Connection, at_entry: int | None = None) -> dict[str, bytes]:
    """By role, as they are now or were at a history entry."""
    latest = select(func.max(IMAGES.c.id)).group_by(IMAGES.c.role)
    if at_entry is not None:
        latest = latest.where(IMAGES.c.entry_id <= at_entry)
    rows = connection.execute(select(IMAGES).where(IMAGES.c.id.in_(latest.correlate(None))))
    return {row.role: intact(row) for row in rows if row.content}
