"""Chosen elements of an XML file of any size, of which little is held at a time."""

from collections.abc import Container, Iterator
from typing import IO, TypeAlias
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from billing.readers.formats import limits

Found: TypeAlias = tuple[str, str, Element]  # Its parent's name, its own, and the element.

_BLOCK = 2**16
_LONGEST_ELEMENT = 2**22


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def elements(stream: IO[bytes], *names: str) -> Iterator[Found]:
    """Each that has one of these names, whole, in any namespace. All else is dropped."""
    builder = TreeBuilder()
    top = builder.start("", {})  # A handle on the tree while it grows.
    parser, held = XMLParser(target=builder), 0
    while block := stream.read(_BLOCK):
        is_start = not len(top)
        parser.feed(block)
        # A few declared entities can expand without bound, and no spreadsheet writes any.
        if is_start and (not len(top) or b"<!DOCTYPE" in block.replace(b"\0", b"")):
            raise limits.damaged()
        found: list[Found] = []
        held = 0 if _prune(top, names, found, is_open=True) else held + len(block)
        if held > _LONGEST_ELEMENT:
            raise limits.damaged()
        yield from found
    parser.close()
    found = []
    _prune(top, names, found, is_open=False)
    yield from found


def _prune(parent: Element, names: Container[str], found: list[Found], *, is_open: bool) -> int:
    """Takes out all that has ended, and counts it. An open parent's last child may go on."""
    own, ended = local_name(parent), len(parent) - is_open
    taken = max(ended, 0)
    for place, child in enumerate(parent):
        if (name := local_name(child)) not in names:
            taken += _prune(child, names, found, is_open=place == ended)
        elif place < ended:
            found.append((own, name, child))
    del parent[:ended]
    return taken
