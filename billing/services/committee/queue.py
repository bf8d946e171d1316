"""What needs a fair value, and the evidence that the committee weighs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from billing.core.errors import Blocked, NeedsFairValue
from billing.core.money import Exact
from billing.core.text import Text, Value
from billing.fees.book import Book
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.store import facts, kinds

_MOST_OF_A_KIND = 6


class Wanted(NamedTuple):
    """An asset to be priced. `day` is the earliest that is known to lack a price."""

    code: str
    name: str
    day: date
    reason: Text
    accounts: list[str]


class Exhibit(NamedTuple):
    date: date
    kind: Value
    source: Value
    price: Exact | None


def wanting_a_price(office: Office) -> list[Wanted]:
    """Of accounts under a rulebook, each valued today or on its end date."""
    found: dict[str, list[tuple[date, str, Text]]] = defaultdict(list)
    with office.read() as reader:
        ruled = [
            each
            for each in reader.select()
            if (contract := reader.contracts.get(each))
            and contract.terms.rulebook
            and contract.start_date <= office.today
        ]
        for some, book in reader.batches(ruled):
            for each in some:
                for reason in _lacking(book, each, office.today):
                    day = date.fromisoformat(str(reason.values["day"]))
                    found[str(reason.values["code"])].append((day, each, reason))
        name_of = reader.market.name_of
    return [
        Wanted(code, name_of(code), day, reason, sorted({each[1] for each in needs}))
        for code, needs in sorted(found.items())
        for day, _, reason in (min(needs, key=lambda each: each[:2]),)
    ]


def evidence_on(reader: BookReader, code: str, through: date) -> list[Exhibit]:
    """The latest of each kind that the rulebooks list: trades, prices provided, and events."""
    connection, trades = reader.connection, kinds.TRADES.table
    deals = facts.current(connection, kinds.TRADES, None, trades.c.code == code)
    every: Sequence[list[Exhibit]] = (
        [Exhibit(t.date, t.kind, "", t.price) for t in deals if t.price],
        [
            Exhibit(p.date, Text("Close"), "", p.close)
            for p in facts.current(connection, kinds.PRICES, [code])
        ],
        [
            Exhibit(q.date, Text("Quotes"), q.source, q.price)
            for q in facts.current(connection, kinds.QUOTES, [code])
        ],
        [
            Exhibit(e.date, e.event, e.note, None)
            for e in facts.current(connection, kinds.IMPAIRMENTS, [code])
        ],
        [
            Exhibit(r.resolved_on, Text("Committee resolutions"), r.minutes, r.fair_price)
            for r in facts.current(connection, kinds.RESOLUTIONS, [code])
        ],
    )
    latest = (
        sorted((each for each in kind if each.date <= through), key=_date)[-_MOST_OF_A_KIND:]
        for kind in every
    )
    return sorted((each for kind in latest for each in kind), key=_date, reverse=True)


def _date(exhibit: Exhibit) -> date:
    return exhibit.date


def _lacking(book: Book, contract_id: str, today: date) -> Iterator[Text]:
    day = min(today, book.dossiers[contract_id].ending.date)
    try:
        book.case(contract_id).value_on(day)
    except Blocked as blocked:
        yield from (reason for reason in blocked.reasons if isinstance(reason, NeedsFairValue))
