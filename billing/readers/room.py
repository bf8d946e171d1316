"""How much of an upload may be held in memory, so that no file can take a server down.

Sizes are estimates in bytes, of a row from its reading to its storing. So the same files are
always taken or always refused.
"""

from collections.abc import Hashable, Iterable, Iterator

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.formats.sheets import Line

FOR_AN_UPLOAD = 256 * 2**20
A_RECORD, A_COLUMN = 160, 45  # A record takes the first, and the second for each column.
A_NOTE = 400
A_NOTICE, A_REPLACEMENT = 2000, 3000  # Each is also worded, in the reply.
A_MARKET_CELL, A_LEDGER_ROW = 200, 3500
A_BYTE_OF_XLS = 8  # Its reader holds a whole sheet.


class Room:
    """What one import holds. With no `size`, as for a command, there is no limit."""

    def __init__(self, size: int | None = None) -> None:
        self.size, self._used = size, 0
        self._held: dict[Hashable, int] = {}

    def take(self, size: int, source: str) -> None:
        self._used += size
        if self.size is not None and self._used > self.size:
            reason = Text(
                "This is more than the server can import at once. Split it into smaller files "
                "and import them one after another, or use `ilim import`."
            )
            raise Refused(Problem(reason, source))

    def hold(self, holder: Hashable, size: int, source: str) -> None:
        """In place of what it held before."""
        before, self._held[holder] = self._held.get(holder, 0), size
        self.take(size - before, source)

    def keeping_rows(self, lines: Iterable[Line], source: str) -> Iterator[Line]:
        """For a broker's or bank's records, which stay until they are stored."""
        for line in lines:
            self.take(A_LEDGER_ROW, source)
            yield line

    def viewing_cells(self, lines: Iterable[Line], source: str) -> Iterator[Line]:
        """For a market file, which is seen whole. The next one takes its place."""
        cells = 0
        for line in lines:
            cells += len(line[1])
            self.hold("market file", cells * A_MARKET_CELL, source)
            yield line
