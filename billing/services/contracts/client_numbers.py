"""Gives accounts a client number, which is what makes several of them one client's."""

from collections.abc import Iterable, Iterator
from itertools import count

from billing.core.client import ClientLink
from billing.services.base.book_reader import whole_book
from billing.services.base.clients import Directory
from billing.services.facts.storing import append_again
from billing.store import kinds
from billing.store.history import Entry


def unused_numbers(directory: Directory) -> Iterator[str]:
    return (number for n in count(1) if (number := f"K{n:05}") not in directory.numbers)


def give_number(entry: Entry, directory: Directory, accounts: Iterable[str], number: str) -> None:
    for account in accounts:
        if directory.number_of(account) != number:
            latest = directory.terms_of(account)[-1]
            append_again(entry, kinds.CLIENT_LINKS, ClientLink(latest, number))


def add_to_client(entry: Entry, new: str, known: str) -> None:
    """Makes a new contract that of the client who has the `known` one."""
    directory = Directory(whole_book(entry))
    number = directory.number_of(known) or next(unused_numbers(directory))
    give_number(entry, directory, (directory.account_of(known), new), number)
