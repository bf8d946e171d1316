"""Tells a market file from any other sheet, before its headers are matched."""

from collections.abc import Iterable, Mapping, Sequence

from billing.readers.formats.sheets import Line
from billing.readers.market.daily_quotes import daily_quotes
from billing.readers.market.ecos import ecos_table
from billing.readers.market.kofia import kofia_yields
from billing.readers.market.offered import Offered, Recast
from billing.readers.market.stock_lists import stock_list
from billing.readers.market.wide import wide_table
from billing.readers.reading import Reading

__all__ = ["Recast", "recast"]

_READERS = (ecos_table, kofia_yields, stock_list, wide_table, daily_quotes)


def recast(
    source: str,
    top: Sequence[Line],
    rest: Iterable[Line],
    supplied: Mapping[str, str],
    reading: Reading,
) -> list[Recast]:
    """The tables that a market file holds. Any other sheet has none, and is left unconsumed."""
    sheet = Offered(source, top, rest, supplied, reading)
    return next(filter(None, (read(sheet) for read in _READERS)), [])
