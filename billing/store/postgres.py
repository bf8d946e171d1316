"""A connection to PostgreSQL: its address as people write it, and the settings that it needs."""

import re
from typing import Any

# A server, database, role or environment may have other defaults.
_SETTINGS = {
    # Dates and bytes are sealed in the form in which they are read.
    "DateStyle": "ISO, YMD",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "bytea_output": "hex",
    "client_encoding": "UTF8",
    "extra_float_digits": "1",
    # What a statement means.
    "array_nulls": "on",
    "backslash_quote": "safe_encoding",
    "quote_all_identifiers": "off",
    "standard_conforming_strings": "on",
    "transform_null_equals": "off",
    # A writer must see what was committed while it waited for the lock.
    "default_transaction_isolation": "read committed",
    "default_transaction_deferrable": "off",
    "default_transaction_read_only": "off",
    # Writers queue, and a bill run computes for minutes inside its transaction.
    "idle_in_transaction_session_timeout": "0",
    "idle_session_timeout": "0",
    "lock_timeout": "0",
    "statement_timeout": "0",
    "transaction_timeout": "0",
}
_ROWS = ", ".join(f"('{name}', '{value}')" for name, value in _SETTINGS.items())

# An older server lacks some of the names. Any `synchronous_commit` but off is durable, and stays.
PIN_SETTINGS = (
    f"SELECT set_config(name, wanted, false) FROM (VALUES {_ROWS}) AS pinned (name, wanted) "
    "WHERE current_setting(name, true) IS NOT NULL "
    "UNION ALL SELECT set_config('synchronous_commit', 'on', false) "
    "WHERE current_setting('synchronous_commit') = 'off'"
)


def pin_settings(driver: Any, _: Any) -> None:
    driver.execute(PIN_SETTINGS)
    driver.commit()


def with_at_signs_escaped(url: str) -> str:
    """All but the one before the host. Or part of a password is taken for the host, and printed."""
    from psycopg.pq import Conninfo

    options = "|".join(option.keyword.decode() for option in Conninfo.get_defaults())
    address, *query = re.split(rf"(?=\?(?:{options})=)", url, maxsplit=1)
    before, at, host = address.rpartition("@")
    return before.replace("@", "%40") + at + host + "".join(query).replace("@", "%40")
