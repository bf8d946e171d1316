"""How large a file may be, and the error for one that cannot be opened."""

from billing.core.text import Text

LARGEST_FILE = 512 * 2**20
LARGEST_UNPACKED = 2 * 2**30
LARGEST_TEXTS = 256 * 2**20  # Of a workbook's distinct texts.
MOST_TEXTS = 10_000_000
MOST_ROWS = 10_000_000
MOST_COLUMNS = 16_384  # A spreadsheet's own limit. Some downloads have a column a day.
MOST_TABLE_COLUMNS = 500
LONGEST_ROW = 2**18  # In characters. Merges and shared texts can make a row of any length.
MOST_MERGES = 300_000


class BadFile(Exception):
    def __init__(self, expected: Text) -> None:
        self.expected = expected


def too_large() -> BadFile:
    return BadFile(Text("The file is over the limit of 512 MB, or 2 GB unpacked. Split it."))


def too_much_text() -> BadFile:
    return BadFile(Text("The workbook holds too much text. Split it, or save it as CSV."))


def too_long() -> BadFile:
    return BadFile(Text("The file is over the limit of {most} rows. Split it.", most=MOST_ROWS))


def too_wide() -> BadFile:
    return BadFile(Text("A row is over the limit of {most} columns.", most=MOST_COLUMNS))


def stray_cell(row: int) -> BadFile:
    reason = Text(
        "Row {row} is over the limit of {most} columns. Delete any stray cell far from the table.",
        row=str(row),
        most=MOST_TABLE_COLUMNS,
    )
    return BadFile(reason)


def too_long_a_row() -> BadFile:
    return BadFile(Text("A row is over the limit of {most} characters.", most=LONGEST_ROW))


def too_many_merges() -> BadFile:
    reason = Text(
        "A sheet has over {most} merged cells. Unmerge them, or split it.", most=MOST_MERGES
    )
    return BadFile(reason)


def damaged() -> BadFile:
    return BadFile(
        Text("The workbook cannot be read. Open it in a spreadsheet and save it as xlsx.")
    )


def protected() -> BadFile:
    return BadFile(
        Text("The file is locked by a password or by document security. Save an unlocked copy.")
    )
