"""Which files a path that is given to an import stands for."""

from pathlib import Path

_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls"}


def tables_at(path: Path) -> list[Path]:
    """The file itself, or a folder's tables. Hidden files and Excel's lock files are not tables."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in _TABLE_SUFFIXES and not file.name.startswith((".", "~$"))
    )
