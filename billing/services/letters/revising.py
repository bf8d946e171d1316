"""Decides whether an issued letter still stands, whichever release laid it out.

Today's code writes it twice: from the book as it is, and from the book as it stood when the letter
was issued. Both have today's layout, so they differ only where a fact does.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.letters.letter import Letter
from billing.services.letters.sources import Sources
from billing.services.letters.topics import Edition, Topic
from billing.services.letters.writers import WRITERS
from billing.store.past import read_as_of
from billing.store.tables.letters import Issued


def still_standing(
    office: Office, edition: Edition, written: Mapping[Topic, Letter], last: Mapping[Topic, Issued]
) -> set[Topic]:
    """The topics whose `last` revision tells the facts that were `written` just now."""
    standing = set()
    in_doubt: dict[int, list[Topic]] = defaultdict(list)
    for topic, letter in written.items():
        # A main figure can move with no new fact, where a release corrects a wrong result.
        if letter.moved_since(last[topic]):
            continue
        if letter.fingerprint == last[topic].fingerprint:
            standing.add(topic)
        else:
            in_doubt[last[topic].as_of].append(topic)
    for entry_id, topics in in_doubt.items():
        for topic, then in _written_as_of(office, edition, topics, entry_id):
            if then.fingerprint == written[topic].fingerprint:
                standing.add(topic)
    return standing


def _written_as_of(
    office: Office, edition: Edition, topics: list[Topic], entry_id: int
) -> Iterator[tuple[Topic, Letter]]:
    """Leaves out a letter that cannot be written from the book as it stood then."""
    with read_as_of(office.database, entry_id) as connection:
        reader = BookReader(connection, manager=None)
        ids = {topic.contract_id for topic in topics} & reader.contracts.keys()
        sources = Sources.of(reader, sorted(ids), edition.span.label)
    happened = {topic for own in ids for topic in edition.topics(sources.book, own, office.today)}
    for topic in happened.intersection(topics):
        with suppress(Exception):  # The same code has just written it, so the facts differ.
            yield topic, WRITERS[topic.kind](sources, topic)
