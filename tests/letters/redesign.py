"""A later release's layout of every letter, which tells the same facts."""

from dataclasses import replace

from billing.core.text import Text
from billing.core.working import Step, Working
from billing.services.letters.blocks import Beside, Heading, Listing, Paragraph, Plot
from billing.services.letters.writers import WRITERS


def redesign(monkeypatch):
    for kind, writer in WRITERS.items():
        monkeypatch.setitem(WRITERS, kind, lambda *given, write=writer: _redesigned(write(*given)))


def _redesigned(letter):
    opening = Paragraph(Text("Dear {client},", client=letter.contract.client_name))
    return replace(
        letter,
        about=[*letter.about, (Text("Custodian"), letter.contract.custodian)],
        blocks=[Heading(Text("In short")), opening, *map(_altered, reversed(letter.blocks))],
        figures={**letter.figures, "new": (Text("Total"), 1)},
    )


def _altered(block):
    match block:
        case Listing(headers, rows, columns, total):
            numbered = [(place, *row) for place, row in enumerate(rows, 1)]
            return Listing((Text("Number"), *headers), numbered, f"n{columns}", total)
        case Working():
            return Working((Step(Text("Total"), 5), *block.steps), block.tables, block.notes)
        case Plot():
            return Beside([block], [block])
    return block
