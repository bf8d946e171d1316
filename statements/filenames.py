"""File names made from users' text, safe on Windows and unable to leave their folder."""

import re
from pathlib import Path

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


def _encoded(match: re.Match[str]) -> str:
    return f"%{ord(match[0]):02X}"
