"""Keeps every contract's summary in memory, and knows which of them are out of date.

A few are worked out again at once. More, as after an import or at midnight, are left to a thread.
"""

import gc
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple
from weakref import WeakKeyDictionary

from billing.controls.peers import Peers
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.contracts.summaries import Summary, summarise
from billing.services.controls.peer_sample import peers_of
from billing.store import additions, kinds
from billing.store.database import Database
from billing.valuation.account import Source

MOST_AT_ONCE = 100
_CONTRACTS = kinds.CONTRACTS.name
# A thread that never rests would hold the interpreter against every query of every page.
_REST_SECONDS = 0.001


class Look(NamedTuple):
    """The whole book at one moment. A contract in `stale` has an old summary, or none yet."""

    reader: BookReader
    day: date
    summaries: dict[str, Summary]
    stale: set[str]


class SummaryCache:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._summaries: dict[str, Summary] = {}
        self._marks: additions.Marks = {}
        self._day = date.min
        self._round = 0
        self._stale: dict[str, int] = {}  # The round in which each last went out of date.
        self._peers: Peers | None = None
        self._only_by_peers: set[str] = set()  # Stale, but with figures that are still right.
        self._catching_up = False

    @contextmanager
    def look(self, office: Office) -> Iterator[Look]:
        with office.read(whole_firm=True) as reader:
            # A transaction's view starts at its first query. Under the lock, views only go forward.
            with self._lock:
                day = office.today
                self._update(reader, day)
                if self._stale and not self._catching_up:
                    self._catching_up = True
                    threading.Thread(target=self._catch_up, args=[office], daemon=True).start()
                look = Look(
                    reader, day, dict(self._summaries), self._stale.keys() - self._only_by_peers
                )
            yield look

    def _update(self, reader: BookReader, day: date) -> None:
        marks = additions.marks(reader.connection)
        if (marks, day) == (self._marks, self._day):
            return
        known = reader.contracts.keys() | reader.withdrawn.keys()
        touched = known if day != self._day else self._touched(reader, marks, known)
        for gone in (self._summaries.keys() | self._stale.keys()) - known:
            self._summaries.pop(gone, None)
            self._stale.pop(gone, None)
        self._round += 1
        by_peers = self._by_peers(reader) - touched
        self._only_by_peers = (self._only_by_peers | by_peers - self._stale.keys()) - touched
        self._stale |= dict.fromkeys(touched | by_peers, self._round)
        self._marks, self._day = marks, day
        at_once = touched | by_peers if len(touched | by_peers) <= MOST_AT_ONCE else touched
        if len(at_once) <= MOST_AT_ONCE:
            for summary in summarise(reader, sorted(at_once), day):
                self._keep(summary, self._round)

    def _by_peers(self, reader: BookReader) -> set[str]:
        """One account's value can make another's an outlier, or stop it being one."""
        before, self._peers = self._peers, peers_of(reader)
        if before == self._peers or not (self._peers.firm or (before and before.firm)):
            return set()
        every = reader.contracts.values()
        return {c.contract_id for c in every if c.terms.valuation_source is Source.REPORTED}

    def _touched(self, reader: BookReader, marks: additions.Marks, known: set[str]) -> set[str]:
        added = additions.between(reader.connection, self._marks, marks)
        if added.book_wide:
            return known
        touched = set(added.contracts)
        if added.ruled:
            touched |= reader.under_a_rulebook()
        # A corrected contract may have left a household, or stopped being a renewal.
        before = [self._summaries[each].contract for each in touched & self._summaries.keys()]
        touched |= {contract.renews for contract in before}
        households = {contract.household for contract in before} - {""}
        if households or added.codes:
            touched |= {
                each
                for each, summary in self._summaries.items()
                if summary.contract.household in households
                or not added.codes.isdisjoint(summary.codes)
            }
        # Nothing says what a stale summary will rest on once it is worked out.
        if added.codes or marks[_CONTRACTS] != self._marks[_CONTRACTS]:
            touched |= self._stale.keys()
        return set(reader.with_relatives(touched & known))

    def _keep(self, summary: Summary, as_of_round: int) -> None:
        each = summary.contract.contract_id
        if self._stale.get(each) == as_of_round:
            self._summaries[each] = summary
            del self._stale[each]
            self._only_by_peers.discard(each)

    def _catch_up(self, office: Office) -> None:
        """One pass. What changes meanwhile stays stale, for the next look to start another."""
        try:
            with office.read(whole_firm=True) as reader:
                with self._lock:
                    self._update(reader, office.today)
                    rounds, day = dict(self._stale), self._day
                for summary in summarise(reader, sorted(rounds), day):
                    with self._lock:
                        self._keep(summary, rounds[summary.contract.contract_id])
                    time.sleep(_REST_SECONDS)
            _spare_from_collection()
        except Exception:
            logging.getLogger(__name__).exception("summary fault")
        finally:
            self._catching_up = False


def _spare_from_collection() -> None:
    """Searching a large book's summaries for cycles would stall a page now and then.

    They have none, and are still freed when they are replaced.
    """
    gc.unfreeze()
    gc.collect()
    gc.freeze()


_CACHES: WeakKeyDictionary[Database, SummaryCache] = WeakKeyDictionary()


def cache_of(office: Office) -> SummaryCache:
    return _CACHES.setdefault(office.database, SummaryCache())
