"""Which release of ilim this is."""

from importlib import metadata


def version() -> str:
    return metadata.version("ilim-billing")
