"""A letter before it is issued, and the data that lays it out."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from billing.core.client import ClientDetails
from billing.core.firm import Firm
from billing.core.money import Won
from billing.core.records import Compact
from billing.core.text import Text, Value
from billing.core.working import Working
from billing.fees.contract import Contract
from billing.language import Language
from billing.services.invoicing.snapshots import about_firm
from billing.services.letters.blocks import Beside, Block, Pairs, Plot, in_words
from billing.services.letters.topics import Topic
from billing.store.tables.letters import Issued


@dataclass(frozen=True, slots=True)
class Letter:
    """A statement, report or confirmation.

    `kind` and `period` (a month, quarter or day) tell it from a contract's other letters. A
    revision says which of its `figures` moved. They are stored and compared by key, so a key never
    changes its meaning.
    """

    kind: str
    period: str
    contract: Contract
    client: ClientDetails
    title: Text
    about: Pairs
    blocks: Sequence[Block]
    figures: Mapping[str, tuple[Text, Won]] = field(default_factory=dict)

    @classmethod
    def on(
        cls,
        topic: Topic,
        contract: Contract,
        client: ClientDetails,
        about: Pairs,
        blocks: Sequence[Block],
        figures: Mapping[str, tuple[Text, Won]],
        title: Text | None = None,
    ) -> "Letter":
        _, kind, period = topic
        return cls(
            kind.value, period, contract, client, title or kind.label, about, blocks, figures
        )

    @property
    def language(self) -> Language:
        return Language(self.client.language.value)

    @property
    def fingerprint(self) -> str:
        """A digest of its values, without wording, addresses or charts.

        It moves with the layout too, so two that differ show a change of fact only if the same
        code wrote both.
        """
        facts = [self.about, _without_charts(self.blocks)]
        told = [self.contract.client_name, self.client.language, facts]
        return hashlib.sha256(json.dumps(told, default=_unworded).encode()).hexdigest()

    def moved_since(self, last: Issued) -> list[tuple[Text, Won, Won]]:
        """The label, old amount and new amount of each main figure that differs."""
        return [
            (label, old, new)
            for key, (label, new) in self.figures.items()
            if (old := last.figures.get(key, new)) != new
        ]


def layout_data(letter: Letter, firm: Firm, today: date, last: Issued | None) -> dict[str, Any]:
    """`last` is the revision that this one replaces."""
    say, catalog = letter.language.say, letter.language.catalog

    def pairs(given: Pairs) -> list[list[str]]:
        return [[say(label), say(value)] for label, value in given if value]

    contract = letter.contract
    return {
        "language": letter.language.value,
        "title": say(letter.title),
        "period": letter.period,
        "contract_id": contract.contract_id,
        "mark": say(Text("Revision {number}", number=last.revision + 1)) if last else "",
        "revised": [say(each) for each in _revised(letter, last)] if last else [],
        "addressee": say(Text("To {client}", client=contract.client_name)),
        "address": letter.client.postal_address,
        "about": pairs(
            [(Text("Contract"), contract.contract_id), *letter.about, (Text("Issued on"), today)]
        ),
        "firm_name": firm.name,
        "firm": pairs([*about_firm(firm), (Text("Account manager"), contract.manager)]),
        "blocks": [in_words(block, catalog) for block in letter.blocks],
    }


def _revised(letter: Letter, last: Issued) -> list[Value]:
    moved = [
        Text("{label}: {old} won before, {new} won now.", label=label, old=old, new=new)
        for label, old, new in letter.moved_since(last)
    ]
    replaces = Text(
        "The records behind it have changed, so this replaces the document issued on {day}.",
        day=last.issued_on,
    )
    return [replaces, *moved]


def _without_charts(blocks: Sequence[Block]) -> list[Block]:
    return [
        Beside(*map(_without_charts, block)) if isinstance(block, Beside) else block
        for block in blocks
        if not isinstance(block, Plot)
    ]


def _unworded(value: object) -> object:
    if isinstance(value, Text):
        return list(value.values.values())
    if isinstance(value, Working):
        return [value.steps, value.tables]
    return list(value) if isinstance(value, Compact) else str(value)
