"""The OpenAPI document, and a page made from it that needs no script."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response

from billing.core.text import Text
from billing.web.frame.access import Anyone
from billing.web.frame.site import API

router = APIRouter(prefix=API, include_in_schema=False)


class Kind(NamedTuple):
    """A type in words. `schema` is the named one to link to, if there is one."""

    words: str
    schema: str = ""


@router.get("/openapi.json")
def document(visit: Anyone) -> Response:
    return JSONResponse(visit.request.app.openapi())


@router.get("/docs")
def reference(visit: Anyone) -> Response:
    described = visit.request.app.openapi()
    groups: dict[str, list[tuple[str, str, Text, Any]]] = {}
    for path, methods in described["paths"].items():
        for method, call in methods.items():
            entry = (method.upper(), path, Text(call["summary"]), call)
            groups.setdefault(call["tags"][0], []).append(entry)
    schemas = described["components"]["schemas"]
    return visit.page("api/reference.html", groups=groups, schemas=schemas, kind_of=_kind_of)


def _kind_of(schema: Mapping[str, Any]) -> Kind:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return Kind(name.replace("_", " ").strip(), name)
    if "enum" in schema:
        return Kind(" | ".join(schema["enum"]))
    if "anyOf" in schema:
        kinds = list(map(_kind_of, schema["anyOf"]))
        return Kind(" | ".join(kind.words for kind in kinds), max(kind.schema for kind in kinds))
    if "items" in schema:
        item = _kind_of(schema["items"])
        return Kind(f"[{item.words}]", item.schema)
    if isinstance(values := schema.get("additionalProperties"), dict):
        return Kind(f"{{string: {_kind_of(values).words}}}")
    if "properties" in schema:
        keys = (f"{name}: {_kind_of(each).words}" for name, each in schema["properties"].items())
        return Kind(f"{{{', '.join(keys)}}}")
    return Kind(schema.get("format") or schema.get("type", ""))
