"""How large a file may be, and the error for one that cannot be opened."""

from billing.core.text import Text

LARGEST_FILE = 512 * 2**20
LARGEST_UNPACKED = 2 * 2**30
LARGEST_TEXTS = 256 * 2**20  # A workbook's distinct texts, which are held all at once.
MOST_ROWS = 10_000_000
MOST_COLUMNS = 16_384  # A spreadsheet's own limit. Some downloads have a column a day.
MOST_CELLS = 50_000_000  # In the rectangle that a workbook's sheet spans.


class BadFile(Exception):
    def __init__(self, expected: Text) -> None:
        self.expected = expected


def too_large() -> BadFile:
    return BadFile(Text("The file is over the limit of 512 MB, or 2 GB unpacked. Split it."))


def too_much_text() -> BadFile:
    return BadFile(Text("The workbook holds over 256 MB of text. Split it, or save it as CSV."))


def too_long() -> BadFile:
    return BadFile(Text("The file is over the limit of {most} rows. Split it.", most=MOST_ROWS))


def too_wide(most: int = MOST_COLUMNS) -> BadFile:
    return BadFile(Text("A row is over the limit of {most} columns.", most=most))


def check_extent(rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise too_long()
    if columns > MOST_COLUMNS:
        raise too_wide()
    if rows * columns > MOST_CELLS:
        reason = Text(
            "A sheet spans {rows} rows and {columns} columns, over the limit of {most} cells. "
            "Delete any stray cell far from the table, or save it as CSV.",
            rows=rows,
            columns=columns,
            most=MOST_CELLS,
        )
        raise BadFile(reason)


def damaged() -> BadFile:
    return BadFile(
        Text("The workbook cannot be read. Open it in a spreadsheet and save it as xlsx.")
    )


def protected() -> BadFile:
    return BadFile(
        Text("The file is locked by a password or by document security. Save an unlocked copy.")
    )
