"""The stored form of a document's data: JSON that carries the wording it was issued with.

Texts stay templates with their values, and the translations in use go in beside them, so a
later rewording never changes an issued document.
"""

import json
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

import msgspec

from billing.core.errors import (
    Contradicted,
    NeedsFairValue,
    NoClose,
    NoQuote,
    NoRate,
    NotHeld,
    NoValue,
)
from billing.core.text import Catalog, Choice, Text
from billing.language import Language

FORMAT = 1
# A blocking reason keeps its kind, which picks the form that fixes it.
_REASONS: dict[str, type[Text]] = {
    "no_value": NoValue,
    "no_close": NoClose,
    "not_held": NotHeld,
    "no_quote": NoQuote,
    "no_rate": NoRate,
    "fair_value": NeedsFairValue,
    "contradicted": Contradicted,
}
_REASON_NAMES = {kind: name for name, kind in _REASONS.items()}
_NO_CHOICE = frozenset((int, str, date))  # Much quicker to ask than an enum's `isinstance`.


def dumps(data: Any) -> bytes:
    """Dates become ISO text. A choice must be given as its label, except among a text's values."""
    templates: dict[str, None] = {}

    def plain(value: Text | Fraction) -> Any:
        if not isinstance(value, Text):
            return {"$exact": str(value)}
        template, values = value.template, value.values
        templates[template] = None
        if not values:
            return {"$text": template}
        for each in values.values():
            if type(each) not in _NO_CHOICE and isinstance(each, Choice):
                values = {name: getattr(v, "label", v) for name, v in values.items()}
                break
        node = {"$text": template, "values": values}
        return node if type(value) is Text else node | {"kind": _REASON_NAMES.get(type(value))}

    try:
        body = msgspec.json.encode(data, enc_hook=plain)
    except UnicodeEncodeError:  # A file's name may hold half of a surrogate pair.
        body = json.dumps(msgspec.to_builtins(data, enc_hook=plain)).encode()
    wording = _in_korean(*filter(Language.KOREAN.catalog.__contains__, templates))
    return b'{"format":%d,"data":%b,"wording":{"ko":%b}}' % (FORMAT, body, wording)


@lru_cache(maxsize=64)
def _in_korean(*templates: str) -> bytes:
    """A run's documents use the same few sets."""
    return msgspec.json.encode({each: Language.KOREAN.catalog[each] for each in templates})


def loads(content: bytes, language: Language) -> tuple[Any, Catalog]:
    document = json.loads(content, object_hook=_revived)
    return document["data"], document["wording"].get(language.value, {})


def _revived(node: dict[str, Any]) -> Any:
    if "$text" in node:
        return _REASONS.get(node.get("kind", ""), Text)(node["$text"], **node.get("values", {}))
    return Fraction(node["$exact"]) if "$exact" in node else node
