"""A table of facts, whose SQL columns and codecs follow from its record's annotations."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from datetime import date
from operator import attrgetter
from types import NoneType
from typing import Any, Generic, get_args, get_type_hints

from sqlalchemy import BigInteger, Boolean, Column, Date, Integer, Table
from sqlmodel import AutoString, SQLModel

from billing.core.money import Exact, Rate
from billing.core.records import Record, fields_of
from billing.core.text import Choice
from billing.fees.terms.model import Bands, Terms
from billing.fees.terms.policy import Clause, Schedule, SomeTerms
from billing.store import codecs
from billing.store.codecs import Codec
from billing.store.models import KEY

DECIMALS = "decimals"

# Any other annotation is stored as text, where None is blank.
_SQL_TYPES: dict[Any, Any] = {
    **dict.fromkeys((int, int | None), BigInteger),
    **dict.fromkeys((bool, bool | None), Boolean),
    **dict.fromkeys((date, date | None), Date),
    Integer: Integer,
}
_CODECS: dict[Any, Codec | None] = {
    **dict.fromkeys((str, *_SQL_TYPES)),
    **dict.fromkeys((date, date | None), codecs.DATE),
    Exact: codecs.EXACT,
    Exact | None: codecs.EXACT_OR_NONE,
    Rate: codecs.RATE,
    tuple[int, ...]: codecs.NUMBERS,
    Bands: codecs.BANDS,
    Terms: codecs.TERMS,
    SomeTerms: codecs.SOME_TERMS,
    tuple[Schedule, ...]: codecs.SCHEDULES,
    tuple[Clause, ...]: codecs.CLAUSES,
}
# What every row has before its record. `occurrence` tells apart equal events that have no `ref`.
_BOOKKEEPING = {
    "entry_id": int,
    "source_id": int,
    "source_row": Integer,
    "void": bool,
    "occurrence": Integer,
}


class FactTable(Generic[Record]):
    """Where one kind of record is stored. The latest row with a key is the fact, unless void.

    Events have None for `key_fields`: their only key is an optional `ref`. `stored_as` stands in
    for a field's annotation. `outranks` keeps an older row in force. `subject` is the column by
    which rows are loaded in batches; it has an index if it is the contract, or if `indexed`.
    `numerous` rows are read by `select_records`, which knows only dates, choices and figures.
    `mostly_whole` fields keep integer columns, and a row that has decimals in one gives that figure
    in full under DECIMALS.
    """

    def __init__(
        self,
        name: str,
        record: type[Record],
        key_fields: tuple[str, ...] | None,
        *,
        stored_as: Mapping[str, Any] | None = None,
        outranks: Callable[[Record, Record], bool] | None = None,
        indexed: bool = False,
        numerous: bool = False,
        mostly_whole: tuple[str, ...] = (),
    ) -> None:
        self.name, self.record, self.key_fields = name, record, key_fields
        self.outranks, self.numerous, self.mostly_whole = outranks, numerous, mostly_whole
        self.fields = fields_of(record)
        subjects = (field for field in ("contract_id", "fund_id", "code") if field in self.fields)
        self.subject = next(subjects, None)
        types = {**get_type_hints(record), **(stored_as or {}), **dict.fromkeys(mostly_whole, int)}
        types |= {DECIMALS: str} if mostly_whole else {}
        self.codecs = {field: codec for field in types if (codec := _codec(types[field]))}
        index = self.subject if indexed else "contract_id"
        self.table = Table(
            name,
            SQLModel.metadata,
            Column("id", KEY, primary_key=True, autoincrement=False),
            *(_column(field, of, field == index) for field, of in (_BOOKKEEPING | types).items()),
        )

    def keys_differ(self, records: Sequence[Record]) -> bool:
        """For a table with key fields: whether none of these would replace another."""
        return len(set(map(attrgetter(*self.key_fields or ()), records))) == len(records)

    def key(self, record: Any, occurrence: int) -> Hashable:
        if self.key_fields is not None:
            return tuple([getattr(record, name) for name in self.key_fields])
        return (getattr(record, self.fields[0]), record.ref) if record.ref else (record, occurrence)


def _column(name: str, annotation: Any, index: bool) -> Column[Any]:
    nullable = annotation in _SQL_TYPES and NoneType in get_args(annotation)
    return Column(name, _SQL_TYPES.get(annotation, AutoString), nullable=nullable, index=index)


def _codec(annotation: Any) -> Codec | None:
    if annotation in _CODECS:
        return _CODECS[annotation]
    choices, *or_none = get_args(annotation) or (annotation,)
    if not issubclass(choices, Choice):
        raise TypeError(f"No codec stores {annotation}.")
    return codecs.choice_or_none(choices) if or_none else codecs.choice(choices)
