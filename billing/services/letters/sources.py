"""All that a batch of letters is written from, read in one transaction."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from billing.core.client import ClientDetails
from billing.fees.book import Book
from billing.receivables.dealings import Dealings
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import details_of
from billing.services.receivables.balances import dealings_in
from billing.store.tables import narratives
from billing.store.tables.narratives import Narrative, Subject


class Sources(NamedTuple):
    """All that letters are written from, by contract. `dealings` cover its account's terms."""

    book: Book
    clients: Mapping[str, ClientDetails]
    dealings: Mapping[str, Dealings]
    narratives: Mapping[Subject, Narrative]

    @classmethod
    def of(cls, reader: BookReader, ids: Sequence[str], quarter: str = "") -> "Sources":
        book = reader.book(ids)
        accounts = dealings_in(reader, book)
        return cls(
            book,
            details_of(reader, ids),
            {each: accounts[reader.first_term(each)] for each in ids},
            narratives.of_quarter(reader.connection, quarter),
        )
