"""Appends facts, and reads them as they stand now or stood at an earlier history entry.

A version is one stored row. The fact is the latest version with its key that has not been
withdrawn with its import, unless that version is void.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import chain, compress, islice
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, Integer, Select, and_, cast, func, or_, select

from billing.core.records import Record, columns_of, records_of
from billing.store.bulk import select_columns, select_records
from billing.store.codecs import EXACT, read_decimals, write_decimals
from billing.store.fact_table import DECIMALS, FactTable
from billing.store.history import Entry
from billing.store.kinds import PRICES
from billing.store.models import WithdrawnFact, table_of

WITHDRAWN = table_of(WithdrawnFact)
_MOST_PARAMETERS = 5000
_INSERT_CHUNK = 2000

Item = TypeVar("Item")


class Version(NamedTuple, Generic[Record]):
    record: Record
    occurrence: int
    void: bool
    source_row: int
    id: int = 0
    entry_id: int = 0
    source_id: int = 0
    withdrawn_in: int | None = None


class Change(NamedTuple, Generic[Record]):
    before: Record | None
    after: Record | None


def chunks(items: Iterable[Item], size: int = _MOST_PARAMETERS) -> Iterator[list[Item]]:
    rest = iter(items)
    while chunk := list(islice(rest, size)):
        yield chunk


def append(
    entry: Entry, kind: FactTable[Record], source_id: int, new: Iterable[Version[Record]]
) -> None:
    for chunk in chunks(new, _INSERT_CHUNK):
        records, occurrences, voids, rows, *_ = zip(*chunk, strict=True)
        _insert(
            entry, kind, source_id, columns_of(records), rows, occurrence=occurrences, void=voids
        )


def append_new(
    entry: Entry,
    kind: FactTable[Record],
    source_id: int,
    columns_in: Callable[[slice], Sequence[Sequence[Any]]],
    rows: Sequence[int],
    occurrences: Sequence[int],
) -> None:
    """The same for rows that replace and withdraw nothing, given by column, a slice at a time."""
    for start in range(0, len(rows), _INSERT_CHUNK):
        some = slice(start, start + _INSERT_CHUNK)
        marks = {"occurrence": occurrences[some], "void": [False] * len(occurrences[some])}
        _insert(entry, kind, source_id, columns_in(some), rows[some], **marks)


def _insert(
    entry: Entry,
    kind: FactTable[Record],
    source_id: int,
    fields: Sequence[Sequence[Any]],
    rows: Sequence[int],
    **marks: Sequence[int],
) -> None:
    columns: dict[str, Sequence[Any]] = {"source_id": [source_id] * len(rows), "source_row": rows}
    for name, values in zip(kind.fields, fields, strict=True):
        codec = kind.codecs.get(name)
        columns[name] = codec.write_all(values) if codec else values
    if kind.mostly_whole:
        columns |= _with_decimals_apart({name: columns[name] for name in kind.mostly_whole})
    entry.add(kind.table, columns | marks)


def _with_decimals_apart(figures: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    if all(type(sum(column)) is int for column in figures.values()):
        return {DECIMALS: [""] * len(next(iter(figures.values())))}
    rows = (dict(zip(figures, row, strict=True)) for row in zip(*figures.values(), strict=True))
    whole = {name: list(map(int, column)) for name, column in figures.items()}
    return {**whole, DECIMALS: list(map(write_decimals, rows))}


def current(
    connection: Connection,
    kind: FactTable[Record],
    subjects: Collection[str] | None = None,
    *only: ColumnElement[bool],
) -> list[Record]:
    """The facts about these contracts or codes, each one's in the order of first entry."""
    if kind.outranks:
        return in_force(kind, versions(connection, kind, subjects, *only))
    any_stored, any_withdrawn = _glance(connection, kind)
    if not any_stored:
        return []
    if any_withdrawn:
        only = (WITHDRAWN.c.entry_id.is_(None), *only)
    # One column for both, as every column read costs time: void is odd.
    marks = kind.table.c.occurrence * 2 + cast(kind.table.c.void, Integer)
    records, rest = _load(connection, kind, subjects, [marks], only)
    if not records or _all_distinct(kind, records, rest[0], any_withdrawn):
        return records
    keys = map(kind.key, records, (mark // 2 for mark in rest[0]))
    latest = dict(zip(keys, range(len(records)), strict=True))
    return [records[n] for n in latest.values() if not rest[0][n] % 2]


def _glance(connection: Connection, kind: FactTable[Any]) -> Sequence[bool]:
    """Whether it has rows, and withdrawn ones. Most firms leave most tables empty."""
    name = kind.name
    withdrawn = f"SELECT 1 FROM {WITHDRAWN.name} WHERE table_name = '{name}'"
    query = f"SELECT EXISTS (SELECT 1 FROM {name}), EXISTS ({withdrawn})"
    return connection.exec_driver_sql(query).one()


def _all_distinct(
    kind: FactTable[Record], records: Sequence[Record], marks: Sequence[int], any_withdrawn: bool
) -> bool:
    """The usual case, which is quick to tell: no row is void, and none replaces another."""
    if kind.key_fields:
        return not any(marks) and kind.keys_differ(records)
    if kind.key_fields is not None or any(mark % 2 or not mark for mark in set(marks)):
        return False
    # An event is stored again only after a void row or a withdrawal.
    return not any_withdrawn or len(set(zip(records, marks, strict=True))) == len(records)


def versions(
    connection: Connection,
    kind: FactTable[Record],
    subjects: Collection[str] | None = None,
    *only: ColumnElement[bool],
) -> list[Version[Record]]:
    """Every row ever stored about these contracts or codes, each one's oldest first."""
    if not _glance(connection, kind)[0]:
        return []
    columns = [*(kind.table.c[name] for name in Version._fields[1:-1]), WITHDRAWN.c.entry_id]
    records, rest = _load(connection, kind, subjects, columns, only)
    return list(map(Version._make, zip(records, *rest, strict=True)))


def versions_among(
    connection: Connection,
    kind: FactTable[Record],
    subjects: Collection[str] | None,
    condition: ColumnElement[bool],
) -> list[Version[Record]]:
    """The events that meet a condition, and any others that share a `ref` with one of them."""
    table = kind.table
    refs = select(table.c.ref).where(condition, table.c.ref != "")
    if subjects is not None and len(subjects) < _MOST_PARAMETERS:
        refs = refs.where(table.c.contract_id.in_(subjects))
    wanted = or_(condition, table.c.ref.in_(refs.correlate(None)))
    return versions(connection, kind, subjects, wanted)


def in_force(
    kind: FactTable[Record], stored: Iterable[Version[Record]], at_entry: int | None = None
) -> list[Record]:
    """The facts among these rows, now or just after an earlier entry."""
    return [row.record for row in standing(kind, stored, at_entry).values() if not row.void]


def rivals(
    connection: Connection, kind: FactTable[Record], records: Sequence[Any]
) -> list[Version[Record]]:
    """The stored rows that could share a key with one of these records."""
    subjects = set(map(attrgetter(kind.subject), records)) if kind.subject else None
    days = {record.date for record in records} - {None} if "date" in (kind.key_fields or ()) else ()
    within = [kind.table.c.date.between(min(days), max(days))] if days else []
    return versions(connection, kind, subjects, *within)


def revised_prices(
    connection: Connection, codes: Collection[str], since: int
) -> list[Version[Any]]:
    """Every version of the closes on days for which one was entered or withdrawn since an entry."""
    table = PRICES.table
    withdrawn = select(WITHDRAWN.c.fact_id).where(
        WITHDRAWN.c.table_name == table.name, WITHDRAWN.c.entry_id > since
    )
    days = select(table.c.date).where(or_(table.c.entry_id > since, table.c.id.in_(withdrawn)))
    return versions(connection, PRICES, codes, table.c.date.in_(days.correlate(None)))


def last_id(connection: Connection, kind: FactTable[Any]) -> int:
    return connection.scalar(select(func.max(kind.table.c.id))) or 0


def subjects_of(connection: Connection, kind: FactTable[Any], ids: Iterable[int]) -> set[str]:
    query = select(kind.table.c[kind.subject or ""]).distinct()
    return {
        subject
        for some in chunks(ids)
        for subject in connection.scalars(query.where(kind.table.c.id.in_(some)))
    }


def standing(
    kind: FactTable[Record], stored: Iterable[Version[Record]], at_entry: int | None = None
) -> dict[Hashable, Version[Record]]:
    """The latest version under each key, void ones too, now or just after an earlier entry."""
    if at_entry is None:
        counted = (version for version in stored if version.withdrawn_in is None)
    else:
        counted = (v for v in stored if v.entry_id <= at_entry < (v.withdrawn_in or at_entry + 1))
    if not kind.outranks:
        return {kind.key(version.record, version.occurrence): version for version in counted}
    latest: dict[Hashable, Version[Record]] = {}
    for new in counted:
        old = latest.get(key := kind.key(new.record, new.occurrence))
        if not old or old.void or new.void or not kind.outranks(old.record, new.record):
            latest[key] = new
    return latest


def changes_since(
    kind: FactTable[Record], stored: Sequence[Version[Record]], entry_id: int
) -> list[Change[Record]]:
    then, now = (
        {
            key: version.record
            for key, version in standing(kind, stored, at).items()
            if not version.void
        }
        for at in (entry_id, None)
    )
    pairs = (Change(then.get(key), now.get(key)) for key in then | now)
    return [change for change in pairs if change.before != change.after]


def _load(
    connection: Connection,
    kind: FactTable[Record],
    subjects: Collection[str] | None,
    extra: Sequence[ColumnElement[Any]],
    conditions: Sequence[ColumnElement[bool]],
) -> tuple[list[Record], list[Sequence[Any]]]:
    """The records, and beside them the extra columns."""
    table, fields = kind.table, kind.fields
    withdrawn = and_(WITHDRAWN.c.fact_id == table.c.id, WITHDRAWN.c.table_name == table.name)
    # In the index's own order, so that the database has nothing to sort.
    order = (
        [table.c.id]
        if subjects is None or not kind.subject
        else [table.c[kind.subject], table.c.id]
    )
    query = select(*(table.c[name] for name in fields), *extra).where(*conditions).order_by(*order)
    if WITHDRAWN in select(*extra, *conditions).columns_clause_froms:
        query = query.select_from(table.outerjoin(WITHDRAWN, withdrawn))
    if subjects is None or kind.subject is None:
        queries = [query]
    else:
        queries = [query.where(table.c[kind.subject].in_(some)) for some in chunks(subjects)]
    parts = [part for each in queries if (part := _read(connection, kind, each))[0]]
    if len(parts) == 1:
        return parts[0]
    rest = zip(*(columns for _, columns in parts), strict=True)
    return list(chain(*(records for records, _ in parts))), [list(chain(*each)) for each in rest]


def _read(
    connection: Connection, kind: FactTable[Record], query: Select[Any]
) -> tuple[list[Record], list[Sequence[Any]]]:
    if not kind.mostly_whole:
        return _read_as_stored(connection, kind, query)
    records: list[Any]
    records, rest = _read_as_stored(connection, kind, query.add_columns(kind.table.c[DECIMALS]))
    decimals = rest.pop() if records else ()
    for place in compress(range(len(decimals)), decimals):
        records[place] = records[place]._replace(**read_decimals(decimals[place]))
    return records, rest


def _read_as_stored(
    connection: Connection, kind: FactTable[Record], query: Select[Any]
) -> tuple[list[Record], list[Sequence[Any]]]:
    if kind.numerous and connection.dialect.name == "sqlite":
        figures = [name for name, codec in kind.codecs.items() if codec is EXACT]
        return select_records(connection, query, kind.record, figures)
    columns: list[Any] = select_columns(connection, query)
    for place, name in enumerate(kind.fields if columns else ()):
        if (codec := kind.codecs.get(name)) and codec.read:
            columns[place] = map(codec.read, columns[place])
    return records_of(kind.record, columns[: len(kind.fields)]), columns[len(kind.fields) :]
