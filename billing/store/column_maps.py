"""What the firm's own headers mean. The latest row with a header stands for it."""

from billing.store.models import Sealed, table_of


class ColumnMapRow(Sealed, table=True):
    """`titles` and `columns` are JSON lists. A row with no table forgets the header."""

    __tablename__ = "column_maps"
    source: str
    table_name: str
    titles: str
    columns: str


COLUMN_MAPS = table_of(ColumnMapRow)
