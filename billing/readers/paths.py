"""Which files a path that is given to an import stands for."""

from collections import Counter
from pathlib import Path

from billing.readers.formats.sheets import BadFile, open_sheets
from billing.readers.headers.finding import find_header, has_figures
from billing.readers.sheets.sections import TOP_ROWS

_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls"}
_TEXT_SUFFIXES = {".txt", ".tab"}  # Excel's "Unicode text", or somebody's notes.


def files_at(path: Path) -> tuple[list[Path], list[Path]]:
    """The file itself, or a folder's tables, and then whatever else the folder holds."""
    if not path.is_dir():
        return [path], []
    entries = sorted(path.iterdir())
    tables = [each for each in entries if _is_table(each)]
    return tables, [each for each in entries if each not in tables]


def _is_table(file: Path) -> bool:
    """Hidden files and Excel's lock files are not."""
    if file.is_dir() or file.name.startswith((".", "~$")):
        return False
    suffix = file.suffix.lower()
    return suffix in _TABLE_SUFFIXES or (suffix in _TEXT_SUFFIXES and _is_laid_out(file))


def _is_laid_out(file: Path) -> bool:
    """Whether a text has rows and columns of figures, or a header that we know, and is no prose."""
    try:
        with file.open("rb") as opened:
            sheet = next(open_sheets(file.name, opened))
            top = list(sheet.lines.take(TOP_ROWS).lines())
    except BadFile:
        return False
    except OSError:
        return True  # The import then says that it cannot be opened.
    widths = Counter(len(cells) for _, cells in top if len(cells) > 1 and _has_values(cells))
    rows = max(widths.values(), default=0)
    found = find_header(top)
    is_ours = found and (rows or found.header.is_usable) and 2 * (rows + found.stop) > len(top)
    return not file.stem.lower().startswith("readme") and bool(
        is_ours or (rows > 1 and 3 * rows > 2 * (len(top) - 1))
    )


def _has_values(cells: list[str]) -> bool:
    """A sentence that its commas cut up has figures too, but has long pieces."""
    return has_figures(cells) and all(len(cell.split()) <= 5 for cell in cells)
