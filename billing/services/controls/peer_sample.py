"""Loads the accounts that others are compared with, and keeps them until their facts change."""

from collections.abc import Collection, Hashable
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, select

from billing.controls.peers import Peer, Peers, legs_of
from billing.fees.book import Book
from billing.services.base.book_reader import BookReader
from billing.services.base.clients import details_of
from billing.store import facts, kinds
from billing.store.kept_contracts import LastRow, last_row

_MOST_PEERS = 300
_SOURCES = (kinds.CONTRACTS, kinds.VALUATIONS, kinds.FLOWS, kinds.CLIENTS, kinds.CALENDAR)
_KEPT: WeakKeyDictionary[Engine, tuple[list[LastRow], Peers]] = WeakKeyDictionary()


def peers_of(reader: BookReader) -> Peers:
    """From the whole firm, whoever asks: no account of theirs can be told from a median."""
    connection = reader.connection
    tables = (facts.WITHDRAWN, *(kind.table for kind in _SOURCES))
    state = [last_row(connection, table) for table in tables]
    kept = _KEPT.get(connection.engine)
    if kept and kept[0] == state:
        return kept[1]
    peers = _load(reader)
    if all(row.hash is not None for row in state):  # Or it may yet be rolled back.
        _KEPT[connection.engine] = (state, peers)
    return peers


def styles_of(reader: BookReader, ids: Collection[str]) -> dict[str, Hashable]:
    details = details_of(reader, ids)
    return {each: (reader.contract(each).terms.product, details[each].strategy) for each in ids}


def _load(reader: BookReader) -> Peers:
    """A large firm's are an even sample of its accounts, by when they began."""
    valued = reader.connection.scalars(select(kinds.VALUATIONS.table.c.contract_id).distinct())
    accounts = {reader.first_term(each) for each in valued if each in reader.contracts}
    in_order = sorted(accounts, key=lambda each: (reader.contracts[each].start_date, each))
    chosen = in_order[:: len(in_order) // _MOST_PEERS + 1]
    every = reader.with_relatives(chosen)
    book = Book(reader.dossiers(every, without_trades=set(every)), reader.market)
    styles, peers = styles_of(reader, chosen), []
    for each in chosen:
        account = book.account(each)
        legs = legs_of(account, reader.contracts[each].start_date, reader.market)
        peers.append(Peer(each, styles[each], {leg.span: leg.rate for leg in legs}))
    return Peers(peers)
