"""Tells a PostgreSQL server that is away for now from a fault that would only happen again."""

from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

# Connection failures, a shutdown or start-up, and too many connections.
_PASSING = ("08", "57P", "53300")


def is_outage(error: BaseException) -> bool:
    if isinstance(error, DBAPIError) and error.connection_invalidated:
        return True
    if not isinstance(error, OperationalError | InterfaceError):
        return False
    # psycopg gives None where the server never answered. SQLite's errors have no such code.
    state = getattr(error.orig, "sqlstate", "")
    return state is None or state.startswith(_PASSING)
