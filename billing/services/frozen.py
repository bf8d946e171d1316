"""The stored form of a document's data: JSON that carries the wording it was issued with.

Texts stay templates with their values, and the translations in use go in beside them, so a
later rewording never changes an issued document.
"""

import json
from datetime import date
from fractions import Fraction
from typing import Any

from billing.core.text import Catalog, Text
from billing.language import Language

FORMAT = 1


def dumps(data: Any) -> bytes:
    """Dates become ISO text. A choice must be given as its label, except among a text's values."""
    templates: dict[str, None] = {}

    def plain(value: Text | Fraction | date) -> Any:
        if type(value) is Text:
            templates[value.template] = None
            if not value.values:
                return {"$text": value.template}
            values = {name: getattr(v, "label", v) for name, v in value.values.items()}
            return {"$text": value.template, "values": values}
        return {"$exact": str(value)} if type(value) is Fraction else str(value)

    body = json.dumps(data, default=plain, separators=(",", ":"), check_circular=False)
    korean = Language.KOREAN.catalog
    wording = json.dumps({t: korean[t] for t in templates if t in korean}, ensure_ascii=False)
    return f'{{"format":{FORMAT},"data":{body},"wording":{{"ko":{wording}}}}}'.encode()


def loads(content: bytes, language: Language) -> tuple[Any, Catalog]:
    document = json.loads(content, object_hook=_revived)
    return document["data"], document["wording"].get(language.value, {})


def _revived(node: dict[str, Any]) -> Any:
    if "$text" in node:
        return Text(node["$text"], **node.get("values", {}))
    return Fraction(node["$exact"]) if "$exact" in node else node
