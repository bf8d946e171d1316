"""All that a program can name: commands and their flags, routes, API parameters, Python names."""

import inspect
import re

import typer
from fastapi.routing import iter_route_contexts

from billing import api
from billing.cli.main import app as commands
from billing.readers.layouts.book import LAYOUTS


def surface_of(app):
    """For each thing, whether each of its parameters is `required` or `optional`."""
    routes = {
        f"{method} {_unnamed(route.path)}": {}
        for route in iter_route_contexts(app.routes)
        if route.path != "/static"
        for method in sorted(route.methods)
    }
    tables = {
        f"table {name}": {column.name: _need(column.required) for column in layout.columns}
        for name, layout in LAYOUTS.items()
    }
    flags = dict(_flags(typer.main.get_command(commands), "ilim"))
    return flags | routes | dict(_api_parameters(app.openapi())) | dict(_python()) | tables


def broken(recorded, now):
    """A line for each thing or parameter that is gone, and for each that is newly required."""
    for name, before in recorded.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        yield from (f"{name}: {gone} is gone" for gone in before if gone not in now[name])
        for parameter, need in now[name].items():
            if need == "required" != before.get(parameter):
                yield f"{name}: {parameter} is now required"


def _flags(command, name):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = {f"argument {n}": _need(each.required) for n, each in enumerate(arguments, 1)}
    for option in (each for each in command.params if each not in arguments):
        takes = "" if option.is_flag else " VALUE"
        flags |= {f"{spelling}{takes}": _need(option.required) for spelling in option.opts}
    yield name, flags
    for word, inner in getattr(command, "commands", {}).items():
        yield from _flags(inner, f"{name} {word}")


def _api_parameters(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            parameters = {
                f"{each['in']} {each['name']}": _need(each.get("required"))
                for each in operation.get("parameters", ())
                if each["in"] != "path"
            }
            for content in operation.get("requestBody", {}).get("content", {}).values():
                body = content["schema"]
                if "$ref" in body:
                    body = document["components"]["schemas"][body["$ref"].rpartition("/")[2]]
                for key in body["properties"]:
                    parameters[f"body {key}"] = _need(key in body.get("required", ()))
            yield f"{method.upper()} {_unnamed(path)}", parameters


def _python():
    for name in api.__all__:
        public = getattr(api, name)
        parameters = inspect.signature(public).parameters if inspect.isfunction(public) else {}
        yield (
            f"billing.api.{name}",
            {
                key: _need(each.default is each.empty)
                for key, each in parameters.items()
                if each.kind is not each.VAR_KEYWORD
            },
        )


def _unnamed(path):
    return re.sub(r"{[^}]+}", "{}", path)


def _need(required):
    return "required" if required else "optional"
