"""A term's closing fees as its account must know them, to tell which rows pay them.

A fee rests on the account's value, and that value on the earlier fees' payments. So the fees are
worked out one day after another, each from an account that knows those before it.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date

from msgspec.structs import replace

from billing.core.errors import Blocked
from billing.core.lines import Charge
from billing.core.money import with_vat
from billing.core.period import DAY
from billing.fees.accounts import account_of
from billing.fees.agreed.decreases import Course, course_of
from billing.fees.base_fee.charges import base_charges
from billing.fees.base_fee.tariff import Tariff
from billing.fees.case import Case
from billing.fees.contract import Dossier
from billing.fees.owed import by_line
from billing.fees.paid import Due, Owing, borne_by_account, settling_days, unmarked_rows
from billing.fees.settlement import settle
from billing.fees.waivers import waiver_charges
from billing.valuation.account import Source


class Dues:
    """Works out the dues of the term at `position`, from a `case` that knows the earlier terms'."""

    def __init__(self, case: Case, terms: Sequence[Dossier], position: int) -> None:
        self._case, self._terms, self._position = case, terms, position
        self._earlier = tuple(due for due in case.owing.dues if due.term < position)
        self._unmarked = unmarked_rows(terms)

    def settled_case(self) -> Case:
        """The case, once its account knows every fee of its own that a row may pay."""
        case, end_date = self._case, self._case.ending.date
        if not (self._unmarked or case.contract.billed_through):
            return case
        last = max((row.date for row in self._unmarked if row.date <= end_date), default=date.min)
        if (moved := case.contract.billed_through) and case.terms.settle_on_decrease:
            last = max(last, min(moved, end_date))
        opens = case.market.calendar.on_or_before
        days = settling_days(self._terms, self._position)
        for day, following in zip(days, [*days[1:], date.max], strict=True):
            if opens(day) > last:
                break
            try:
                owing = self._settle(case, day)
            except Blocked:
                break  # Whoever asks for that day's fee is told why.
            known = end_date if following == date.max else opens(following) - DAY
            case = self._knowing(owing._replace(known_through=known))
        return case

    def all_of(self, course: Course, closing: Iterable[Charge]) -> tuple[Due, ...]:
        """The earlier terms' dues and these."""
        case, charges = self._case, [*course.charges, *closing]
        charges += waiver_charges(case.waivers, charges, date.max)
        by_day = self._with_vat(charges)
        beside = Counter[date]()
        if self._unmarked and any(by_day.values()):
            # Without the household, whose terms may wait for this one. An invoice has the true sum.
            tariff, first = Tariff(case.terms, case.amendments), min(by_day) - DAY
            with suppress(Blocked):
                last = max(charge.date for charge in charges)
                beside = self._with_vat(base_charges(case, course.amounts, tariff, last, first))
        own = (Due(self._position, d, fee, fee + beside[d]) for d, fee in sorted(by_day.items()))
        return (*self._earlier, *own)

    def _settle(self, case: Case, day: date) -> Owing:
        """A row of that very day pays the fee if the fee then comes to just that much."""
        opens, before = case.market.calendar.on_or_before(day), case.owing
        paid = {int(row.amount) for row in self._unmarked if opens <= row.date <= day}
        if not paid or not borne_by_account(self._terms[self._position]):
            return self._through(case, day)

        def supposing(closing: int, total: int, unseen: frozenset[date]) -> tuple[Owing, Due]:
            dues = (*before.dues, Due(self._position, day, closing, total))
            owing = self._through(self._knowing(before._replace(dues=dues, unseen=unseen)), day)
            own = (due for due in owing.dues if (due.term, due.day) == (self._position, day))
            return owing, next(own, Due(self._position, day, 0, 0))

        not_shown, plain = supposing(0, 0, before.unseen | {day})
        for amount in sorted(paid):
            for closing in dict.fromkeys((amount, amount - plain.total + plain.closing)):
                owing, due = supposing(closing, amount, before.unseen)
                if due.closing == closing:
                    return owing
        if case.account.source is Source.REPORTED and paid & {plain.closing, plain.total}:
            return not_shown
        return supposing(0, 0, before.unseen)[0]

    def _through(self, case: Case, day: date) -> Owing:
        if day < case.ending.date:
            dues = self.all_of(course_of(case, day), ())
        else:
            settlement = settle(case)
            dues = self.all_of(settlement.course, settlement.charges)
        return case.owing._replace(dues=dues)

    def _knowing(self, owing: Owing) -> Case:
        case = self._case
        account = account_of(self._terms, self._position, case.market, owing)
        return replace(case, account=replace(account, restarts=case.account.restarts), owing=owing)

    def _with_vat(self, charges: list[Charge]) -> Counter[date]:
        by_day = Counter[date]()
        for line in by_line(charges).values():
            by_day[line.date] += with_vat(line.amount, self._case.terms.vat_rate)
        return by_day
