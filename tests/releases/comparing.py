"""What of an answer is a promise, and whether a later answer keeps it."""

TEXT, NUMBER = "<any text>", "<any number>"
# Lists of remarks, which a later release may lengthen.
REMARKS = {"blocked", "changes", "flags", "notes", "notices", "problems"}
REMARKS |= {"steps", "tables", "workings", "headers", "rows"}


def differences(recorded, now, path="", key=""):
    """A line for each thing that was removed or changed. An added key is no difference."""
    if isinstance(recorded, dict) and isinstance(now, dict):
        for name, value in recorded.items():
            if name in now:
                yield from differences(value, now[name], f"{path}.{name}", name)
            else:
                yield f"{path}.{name} is gone"
    elif isinstance(recorded, list) and isinstance(now, list):
        yield from _list_differences(recorded, now, path, key)
    elif not _is_same(recorded, now):
        yield f"{path} was {recorded!r}, and is {now!r}"


def _list_differences(recorded, now, path, key):
    if key in REMARKS:
        for item in recorded:
            if all(any(differences(item, candidate, key=key)) for candidate in now):
                yield f"{path} no longer has {item!r}"
    elif len(recorded) != len(now):
        yield f"{path} had {len(recorded)} items, and has {len(now)}"
    else:
        for place, pair in enumerate(zip(recorded, now, strict=True)):
            yield from differences(*pair, f"{path}[{place}]")


def _is_same(recorded, now):
    if recorded in (TEXT, NUMBER):
        return type(now) is (str if recorded == TEXT else int)
    return type(recorded) is type(now) and recorded == now


def promised(korean, english, free=()):
    """An answer less its wording, which is whatever differs between the two languages.

    Of a working, and of the keys in `free`, only the shape is kept.
    """
    if isinstance(korean, dict):
        return {
            key: _shape(value)
            if key in ("working", "workings", *free)
            else promised(value, english[key], free)
            for key, value in korean.items()
        }
    if isinstance(korean, list):
        return [promised(*pair, free) for pair in zip(korean, english, strict=True)]
    return korean if korean == english else _shape(korean)


def _shape(value):
    if isinstance(value, dict):
        return {key: _shape(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_shape(value[0])] if value else []
    return {str: TEXT, int: NUMBER}.get(type(value), value)
