"""Issues an edition's letters, on every core.

A letter whose facts are unchanged is not made again, so a run that was cut off resumes by itself.
"""

import logging
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date

from billing.controls.flags import Flag
from billing.controls.review import standing_contradictions
from billing.core.errors import Blocked, Problem, Refused
from billing.core.text import Text
from billing.fees.book import Book
from billing.services.base import processes
from billing.services.base.book_reader import BATCH_SIZE, BookReader
from billing.services.base.office import Office
from billing.services.base.progress import Progress, no_progress
from billing.services.controls.records import StoredRecords
from billing.services.letters.editions import concerned
from billing.services.letters.issuing import KEPT_AT_ONCE, LaidOut, Stationery, keep, lay_out
from billing.services.letters.letter import Letter
from billing.services.letters.revising import still_standing
from billing.services.letters.sources import Sources
from billing.services.letters.topics import Edition, Kind, Series, Topic
from billing.services.letters.writers import WRITERS
from billing.store import facts
from billing.store.structure import refuse_damage
from billing.store.tables import letters
from billing.store.tables.letters import Issued

_QUEUED_A_CORE = 4
_FAILED = Text("This document could not be made. Please tell an administrator.")


@dataclass(slots=True)
class Tally:
    """What a run of letters did. `held` is why each contract lacks a letter."""

    new: int = 0
    revised: int = 0
    unchanged: int = 0
    held: dict[str, list[Text]] = field(default_factory=dict)
    notices: list[Text] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        made = {"new": self.new, "revised": self.revised, "unchanged": self.unchanged}
        return made | {"held": len(self.held)}

    @property
    def summary(self) -> Text:
        return summary_of(**self.counts)

    def hold(self, contract_id: str, error: Exception) -> None:
        if not isinstance(error, Blocked):
            logging.getLogger(__name__).error("letter fault", exc_info=error)
        reasons = error.reasons if isinstance(error, Blocked) else [_FAILED]
        self.held[contract_id] = list(dict.fromkeys([*self.held.get(contract_id, ()), *reasons]))


Order = tuple[Letter, Stationery, Issued | None]


def issue_edition(
    office: Office, edition: Edition, ids: Iterable[str] = (), progress: Progress = no_progress
) -> Tally:
    refuse_unready(office, edition)
    with office.read() as reader:
        due = concerned(reader, edition, tuple(ids))
    tally = Tally()
    laid_out = _lay_out_all(orders(office, edition, due, tally, progress), tally)
    for some in facts.chunks(laid_out, KEPT_AT_ONCE):
        for each, kept in zip(some, keep(office, some), strict=True):
            tally.new += not kept.revision
            tally.revised += bool(kept.revision)
            tally.notices += each.notices
    return tally


def summary_of(new: int = 0, revised: int = 0, unchanged: int = 0, held: int = 0) -> Text:
    return Text(
        "New: {new}. Revised: {revised}. Unchanged: {unchanged}. Held back: {held}.",
        new=new,
        revised=revised,
        unchanged=unchanged,
        held=held,
    )


def refuse_unready(office: Office, edition: Edition) -> None:
    """A period that has not ended, or a database that is damaged."""
    last = edition.span.days.last
    if edition.series is not Series.CONFIRMATIONS and last > office.today:
        reason = Text("This period runs until {day}. Choose one that has ended.", day=last)
        raise Refused(Problem(reason, found=edition.span.label))
    with office.database.read() as connection:
        refuse_damage(connection)


def orders(
    office: Office, edition: Edition, due: list[str], tally: Tally, progress: Progress = no_progress
) -> Iterator[Order]:
    """The letters that are new or have changed. No transaction stays open while they are made."""
    done = 0
    for some in facts.chunks(due, BATCH_SIZE):
        with office.read(whole_firm=True) as reader:
            live = [each for each in some if each in reader.contracts]
            sources = Sources.of(reader, live, edition.span.label)
            stationery = Stationery.of(reader, office.clock())
            earlier = letters.issued(reader.connection, live, None, edition.periods)
            contradicted = _contradicted(reader, sources.book, live, edition.span.days.last)
        last = {Topic(each.contract_id, Kind(each.kind), each.period): each for each in earlier}
        rewritten = {}
        for contract_id in live:
            for topic in edition.topics(sources.book, contract_id, office.today):
                try:
                    letter = WRITERS[topic.kind](sources, topic)
                except Exception as error:  # One contract never stops the rest.
                    tally.hold(contract_id, error)
                    continue
                if topic in last:
                    rewritten[topic] = letter
                elif _may_go(topic, contradicted, tally):
                    yield letter, stationery, None
            done += 1
            progress(done, len(due))
        standing = still_standing(office, edition, rewritten, last)
        tally.unchanged += len(standing)
        for topic, letter in rewritten.items():
            if topic not in standing and _may_go(topic, contradicted, tally):
                yield letter, stationery, last[topic]


def _contradicted(
    reader: BookReader, book: Book, ids: list[str], last: date
) -> dict[str, list[Flag]]:
    records, since = StoredRecords(reader, book), book.market.calendar.on_or_before(last)
    return {each: standing_contradictions(book, records, each, since) for each in ids}


def _may_go(topic: Topic, contradicted: dict[str, list[Flag]], tally: Tally) -> bool:
    """A letter that states a value waits while the book contradicts itself."""
    flags = () if topic.kind in (Kind.INCREASE, Kind.DECREASE) else contradicted[topic.contract_id]
    if flags:
        tally.hold(topic.contract_id, Blocked(flag.as_reason for flag in flags))
    return not flags


def _lay_out_all(wanted: Iterable[Order], tally: Tally) -> Iterator[LaidOut]:
    """Typst lets go of the interpreter, so threads use every core. Few wait, so memory is flat."""
    cores = processes.cores()
    queue: deque[tuple[str, Future[LaidOut]]] = deque()

    def finished(leaving: int) -> Iterator[LaidOut]:
        while len(queue) > leaving:
            contract_id, future = queue.popleft()
            try:
                yield future.result()
            except Exception as error:
                tally.hold(contract_id, error)

    with ThreadPoolExecutor(cores) as pool:
        for order in wanted:
            queue.append((order[0].contract.contract_id, pool.submit(lay_out, *order)))
            yield from finished(leaving=cores * _QUEUED_A_CORE)
        yield from finished(leaving=0)
