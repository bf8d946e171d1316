"""An account manager enters rows for their own clients only."""

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts.book import CONTRACTS
from billing.readers.tables import Reading
from billing.services.base.book_reader import BookReader


def refuse_others_clients(reader: BookReader, reading: Reading) -> None:
    """Runs before any other check, whose messages could tell of another manager's contract."""
    others = (reader.contracts.keys() | reader.withdrawn.keys()) - set(reader.select())
    foreign_households = {reader.contract(each).household for each in others} - {""}
    foreign_households -= {reader.contract(each).household for each in reader.select()}
    problems = []
    for rows, part in ((each, part) for each in reading.tables for part in each.parts()):
        for record, number in zip(part.records, part.numbers, strict=True):
            allowed = {"contract_id": getattr(record, "contract_id", None) not in others}
            if not hasattr(record, "contract_id"):
                allowed = {"": False}
            elif rows.layout is CONTRACTS:
                allowed["manager"] = record.manager == reader.manager
                allowed["renews"] = record.renews not in others
                allowed["household"] = record.household not in foreign_households
            reason = Text("You can enter rows only for your own clients.")
            problems += [
                Problem(reason, rows.source, number, c) for c, ok in allowed.items() if not ok
            ]
    if problems:
        raise Refused(*problems)
