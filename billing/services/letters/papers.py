"""Papers that look like a letter, but belong to no contract and are printed afresh each time."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.core.text import Text, Value
from billing.language import Language
from billing.services.base.book_reader import BookReader
from billing.services.base.office import Office
from billing.services.invoicing.snapshots import about_firm
from billing.services.letters.blocks import Block, Pairs, in_words
from billing.services.letters.issuing import Stationery


class Paper(NamedTuple):
    title: Text
    reference: str
    addressee: Value
    about: Pairs
    blocks: Sequence[Block]


def print_paper(office: Office, paper: Paper, language: Language) -> bytes:
    with office.read(whole_firm=True) as reader:
        return paper_pdf(reader, office, paper, language)


def paper_pdf(reader: BookReader, office: Office, paper: Paper, language: Language) -> bytes:
    from statements.pdf import render_pdf  # Typst is slow to load.

    def pairs(given: Pairs) -> list[list[str]]:
        return [[language.say(label), language.say(value)] for label, value in given if value]

    firm, images, now, _ = Stationery.of(reader, office.clock())
    data = {
        "language": language.value,
        "title": language.say(paper.title),
        "period": paper.reference,
        "addressee": language.say(paper.addressee),
        "about": pairs([*paper.about, (Text("Issued on"), office.today)]),
        "firm_name": firm.name,
        "firm": pairs(about_firm(firm)),
        "blocks": [in_words(block, language.catalog) for block in paper.blocks],
        "revised": [],
    }
    blank = dict.fromkeys(("contract_id", "mark", "address"), "")
    return render_pdf("letter", data | blank, now, images).content
