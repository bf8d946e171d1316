"""What stands above a client's own table: whose it is, and perhaps the whole contract."""

from collections.abc import Callable

from billing.readers.formats.sheets import Line
from billing.readers.headers.finding import Header, cell_at, header_in, header_of
from billing.readers.layouts.book import CONTRACTS
from billing.readers.owners import Clients, Owner
from billing.readers.sheets.captions import Captions


def contract_block(captions: Captions) -> tuple[Header, Line]:
    """The title block as a table of one contract: its header, and its row."""
    fields = captions.block()
    row = (fields[0].row if fields else 0, [each.value for each in fields])
    return header_of(CONTRACTS, [each.label for each in fields]), row


def titled_owners(captions: Captions, contract: str, clients: Callable[[], Clients]) -> list[Owner]:
    """Whom the block, or else the user's `contract`, and the titles name. The first one counts."""
    header, (_, cells) = contract_block(captions)
    if captions.contract:
        *heading, (_, cells) = captions.contract
        header = header_in(CONTRACTS, [row for _, row in heading])
    stated = Owner(*(cell_at(cells, header.places.get(name, len(cells))) for name in Owner._fields))
    mentioned = next(filter(None, map(clients().mentioned, captions.names())), Owner())
    return [each for each in (stated if any(stated) else Owner(contract), mentioned) if any(each)]
