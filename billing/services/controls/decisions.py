"""A contract's flags today, their acceptance, and the firm's settings.

Callers check the permission: APPROVE to accept, and ADMINISTER to change the settings.
"""

from collections.abc import Collection, Sequence

from sqlalchemy import select

from billing.controls.flags import Acceptance, Flag, Level, Rules
from billing.controls.review import Depth, Reviewed, review, standing_contradictions
from billing.core.errors import Problem, Refused, contradiction_in
from billing.core.money import Rate, percent
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_rate
from billing.services.base.book_reader import BookReader
from billing.services.base.fund_reader import run_fund
from billing.services.base.office import Office
from billing.services.base.progress import no_progress
from billing.services.base.reasons import reason_given
from billing.services.controls.records import StoredRecords
from billing.store import kinds
from billing.store.tables import controls, invoices
from billing.store.tables.review import BALANCES
from billing.valuation.account import Source

MOST_TOLERANCE = parse_rate("5%")
CHANGED = Text("The figures have changed since this page was opened. Look at them again.")


def flags_of(office: Office, account_id: str) -> list[Flag]:
    with office.read() as reader:
        return standing_flags(office, reader, account_id)


def standing_flags(office: Office, reader: BookReader, account_id: str) -> list[Flag]:
    """Of a contract or a fund. They are those that can be accepted, and those that have been."""
    if reader.manager is None and account_id in reader.funds:
        return run_fund(reader, account_id, office.today, past_gaps=True).gaps
    return list(_reviewed(office, reader, account_id).flags)


def contradictions_among(office: Office, ids: Sequence[str] = ()) -> dict[str, list[Flag]]:
    """For answers that are given in spite of them. Only accounts that can have one are loaded."""
    with office.read() as reader:
        with_figures = {
            reader.first_term(each)
            for table in (kinds.VALUATIONS.table, BALANCES)
            for each in reader.connection.scalars(select(table.c.contract_id).distinct())
            if each in reader.contracts
        }
        chosen = [
            contract.contract_id
            for contract in map(reader.contract, reader.select(ids))
            if contract.terms.valuation_source is Source.HOLDINGS
            and (contract.renews or contract.contract_id in with_figures)
        ]
        found: dict[str, list[Flag]] = {}
        for some, book in reader.batches(chosen, no_progress):
            records = StoredRecords(reader, book)
            found |= {own: standing_contradictions(book, records, own) for own in some}
        return {own: flags for own, flags in found.items() if flags}


def accept(
    office: Office,
    account_id: str,
    reason: str,
    keys: Collection[str] = (),
    *,
    doubts: bool = False,
) -> list[Flag]:
    """The flags with these keys or, with none given, every contradiction and maybe every doubt."""
    reason = reason_given(reason, "reason")
    with office.change() as entry:
        reader = office.reader(entry)
        found = [f for f in standing_flags(office, reader, account_id) if not f.accepted]
        if keys:
            chosen = [flag for flag in found if flag.key in keys]
            if len(chosen) < len(set(keys)):
                raise Refused(CHANGED)
        elif not (chosen := [f for f in found if doubts or f.level is Level.CONTRADICTION]):
            raise Refused(Problem(_nothing_to_accept(office, reader, account_id, found)))
        approver = reader.name_of(office.actor)
        for flag in chosen:
            acceptance = Acceptance(account_id, flag.concern, flag.figures, reason, approver)
            controls.add_acceptance(entry, acceptance)
        concerns = list(dict.fromkeys(flag.concern.value for flag in chosen))
        entry.commit("accept", {"contract": account_id, "concerns": concerns, "reason": reason})
    return chosen


def rules_of(office: Office) -> Rules:
    with office.read() as reader:
        return reader.rules


def set_rules(office: Office, rules: Rules) -> None:
    with office.change() as entry:
        if controls.rules(entry.connection) != rules:
            controls.set_rules(entry, rules)
            detail = {"tolerance": percent(rules.tolerance), "evidence": rules.require_evidence}
            entry.commit("control_rules", detail)


def parse_tolerance(text: str) -> Rate:
    if (rate := parse_rate(text)) > MOST_TOLERANCE:
        raise BadValue(Text("Give a tolerance of 5% at most, such as 0.5%."))
    return rate


def _reviewed(office: Office, reader: BookReader, contract_id: str) -> Reviewed:
    book = reader.book(reader.select([contract_id]))
    issued = invoices.issued(reader.connection, [contract_id])
    records = StoredRecords(reader, book)
    return review(book, records, contract_id, office.today, issued, Depth.FACTS)


def _nothing_to_accept(
    office: Office, reader: BookReader, account_id: str, doubts: Collection[Flag]
) -> Text:
    blocked = () if account_id in reader.funds else _reviewed(office, reader, account_id).blocked
    if inherited := next(filter(contradiction_in, blocked), None):
        term = inherited.values["term"]
        return Text("The contradiction is in the earlier term. Accept it on {term}.", term=term)
    if doubts:
        return Text("{id} has no contradiction. To accept its doubts, ask for them.", id=account_id)
    return Text("{id} has no contradiction to accept.", id=account_id)
