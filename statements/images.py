"""PNG and JPEG pictures, known by their content and never by a file's name."""

import struct
from base64 import b64encode
from functools import lru_cache
from typing import NamedTuple

_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"
_JPEG_FRAMES = (0xC0, 0xC1, 0xC2)


class Shape(NamedTuple):
    media_type: str
    width: int
    height: int


def shape_of(content: bytes) -> Shape | None:
    """What the header says. None for any other kind of file."""
    if content.startswith(_PNG) and len(content) >= 24:
        return Shape("image/png", *struct.unpack_from(">II", content, 16))
    place = 2
    while content.startswith(_JPEG) and place + 9 <= len(content):
        marker, length, _, height, width = struct.unpack_from(">xBHBHH", content, place)
        if marker in _JPEG_FRAMES:
            return Shape("image/jpeg", width, height)
        place += 2 + length
    return None


@lru_cache(maxsize=4)
def data_url(content: bytes) -> str:
    shape = shape_of(content)
    assert shape
    return f"data:{shape.media_type};base64,{b64encode(content).decode()}"


def as_svg(content: bytes) -> str:
    """Typst takes only text as input, so a picture travels inside an SVG."""
    shape = shape_of(content)
    assert shape
    size = f'width="{shape.width}" height="{shape.height}"'
    picture = f'<image {size} href="{data_url(content)}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{picture}</svg>'
