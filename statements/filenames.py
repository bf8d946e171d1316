"""File names made from users' text, safe on Windows and unable to leave their folder."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(text: str) -> str:
    """Unsafe characters are percent-encoded, so two different texts never share a name."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*%]|^[. ]|[. ]$', _encoded, text)
    return re.sub("^.", _encoded, name) if _RESERVED.match(name) else name


def write_whole(path: Path, content: bytes) -> None:
    """A full disk or a kill leaves no cut-off file under the real name."""
    unfinished = path.with_name(f"{path.name}.part")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def write_private(path: Path, content: bytes) -> None:
    """Whole, and for its owner only.

    Windows ignores the mode. There a file keeps the access list of the folder that it was made in,
    and Python makes a temporary folder private.
    """
    with TemporaryDirectory(dir=path.parent, prefix=".ilim-") as folder:
        unfinished = Path(folder) / path.name
        unfinished.touch(0o600)
        unfinished.write_bytes(content)
        unfinished.replace(path)


def _encoded(match: re.Match[str]) -> str:
    return f"%{ord(match[0]):02X}"
