"""What the broker's files say against a draft: breaks, and records still waiting for review."""

from collections import Counter
from collections.abc import Collection

from billing.controls.flags import Concern, Flag
from billing.core.text import Text
from billing.fees.book import Book
from billing.services.base.book_reader import BookReader
from billing.services.brokers.balances import breaks_in
from billing.store.tables import review


def broker_flags(reader: BookReader, book: Book, ids: Collection[str]) -> dict[str, list[Flag]]:
    """By contract id. Every term of an account shares them."""
    breaks = breaks_in(reader, book, ids)
    ours = review.ITEMS.c.contract_id.in_(sorted(book.dossiers))
    items = review.open_items(reader.connection, ours)
    waiting = Counter(reader.first_term(item.contract_id) for item in items)
    flags = {}
    for each in ids:
        account = reader.first_term(each)
        flags[each] = [Flag(Concern.BREAK, found.detail) for found in breaks.get(account, ())]
        if count := waiting[account]:
            detail = Text("The broker's records still waiting for review: {count}", count=count)
            flags[each].append(Flag(Concern.UNREVIEWED, detail))
    return flags
