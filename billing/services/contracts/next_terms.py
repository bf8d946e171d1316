"""The term that would follow a contract, and when its client must be told of maturity."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from typing import NamedTuple

from billing.core.period import DAY, add_months, whole_months
from billing.fees.contract import Contract, amended_terms
from billing.fees.terms.model import Terms
from billing.fees.terms.policy import TERM_NAMES
from billing.services.base.book_reader import BookReader
from billing.services.facts.form_text import typed_terms
from billing.store import facts, kinds

OF_THE_CLIENT = ("client_name", "household", "manager", "custodian")
_TIME_TO_PREPARE = timedelta(days=14)
_ANNIVERSARY_SLACK = 4  # Days by which a maturity may have been moved off a holiday.


class NextTerm(NamedTuple):
    """A drafted renewal. `fields` are as they would be typed, with the amount left to settle."""

    start: date
    maturity: date
    terms: Terms
    fields: dict[str, str]
    lost_its_plan: bool


def notice_day(contract: Contract) -> date:
    """The last day for a calendar month's notice of maturity."""
    return add_months(contract.maturity_date, -1)


def awaits_renewal(undecided: Contract, today: date) -> bool:
    """From two weeks before notice is due. One that renews by itself waits past maturity too."""
    if undecided.maturity_date < today:
        return undecided.terms.auto_renew
    return undecided.start_date <= today >= notice_day(undecided) - _TIME_TO_PREPARE


def next_terms(reader: BookReader, ending: Sequence[tuple[Contract, date]]) -> list[NextTerm]:
    """For each contract and its end date: the terms as amended, for as long again."""
    used = reader.contracts.keys() | reader.withdrawn.keys()
    ids = [old.contract_id for old, _ in ending]
    amendments = sorted(facts.current(reader.connection, kinds.AMENDMENTS, ids))
    drafts = []
    for old, end_date in ending:
        names = (f"{reader.first_term(old.contract_id)}-{term}" for term in count(2))
        used.add(contract_id := next(each for each in names if each not in used))
        own = [a for a in amendments if a.contract_id == old.contract_id and a.date <= end_date]
        terms, start = amended_terms(old.terms, own[-1:]), old.counted_days(end_date).stop
        if lost := bool(terms.plan and not reader.policy_from(start).schedule_of(terms)):
            terms = replace(terms, plan=None)
        reasons = dict.fromkeys(filter(None, (old.terms_reason, *(a.reason for a in own[-1:]))))
        maturity = _as_long_again(old, end_date, start)
        fields = {
            **typed_terms({name: getattr(terms, name) for name in TERM_NAMES}),
            **{name: getattr(old, name) for name in OF_THE_CLIENT},
            "terms_reason": "; ".join(reasons),
            "contract_id": contract_id,
            "start_date": str(start),
            "maturity_date": str(maturity),
        }
        drafts.append(NextTerm(start, maturity, terms, fields, lost))
    return drafts


def _as_long_again(old: Contract, end_date: date, start: date) -> date:
    """In months, where the old term ran for whole ones or very nearly, and else in days."""
    months = whole_months(old.start_date, old.maturity_date + _ANNIVERSARY_SLACK * DAY)
    off = abs((old.maturity_date - add_months(old.start_date, months)).days)
    if months and off <= _ANNIVERSARY_SLACK:
        return add_months(end_date, months)
    return start + (old.maturity_date - old.start_date)
