"""File names made from users' text, safe on Windows and unable to leave their folder."""

import re

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(text: str) -> str:
    """Unsafe characters are percent-encoded, so two different texts never share a name."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*%]|^[. ]|[. ]$', _encoded, text)
    return re.sub("^.", _encoded, name) if _RESERVED.match(name) else name


def _encoded(match: re.Match[str]) -> str:
    return f"%{ord(match[0]):02X}"
