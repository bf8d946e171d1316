"""What the firm's own headers mean. The latest row with a header stands for it."""

from billing.store.models import Sealed, table_of


class ColumnMapRow(Sealed, table=True):
    """One matching. A row with no table forgets the header.

    `titles` and `columns` are JSON lists. `adjustments` is one too, or blank for none.
    """

    __tablename__ = "column_maps"
    source: str
    table_name: str
    titles: str
    columns: str
    adjustments: str


COLUMN_MAPS = table_of(ColumnMapRow)
