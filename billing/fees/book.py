"""Contracts that depend on each other, through renewals and households, and what each owes."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import partial
from operator import attrgetter

from msgspec.structs import replace

from billing.core.errors import Blocked
from billing.core.period import DAY
from billing.core.text import Text
from billing.core.working import Working
from billing.fees.accounts import account_of
from billing.fees.agreed.decreases import course_of
from billing.fees.base_fee.tariff import Tariff
from billing.fees.case import Case, Stretch
from billing.fees.contract import Contract, Dossier, Reason
from billing.fees.owed import Owed, owed_through
from billing.fees.paid import NOTHING_OWING
from billing.fees.renewal import open_term
from billing.fees.settlement import COOLED_OFF
from billing.valuation.account import Account
from billing.valuation.market import Market

_CODE = attrgetter("code")


class Book:
    """Contracts with their facts: every term of an account, and every member of a household."""

    def __init__(self, dossiers: Iterable[Dossier], market: Market) -> None:
        self.market = market
        self.dossiers = {dossier.contract.contract_id: dossier for dossier in dossiers}
        self._renewed_by: dict[str, Dossier] = {}
        self._households: dict[str, list[Dossier]] = defaultdict(list)
        self._cases: dict[str, Case] = {}
        for dossier in self.dossiers.values():
            if dossier.withdrawn:
                continue
            if dossier.contract.renews:
                self._renewed_by[dossier.contract.renews] = dossier
            if dossier.contract.household:
                self._households[dossier.contract.household].append(dossier)

    def terms_of_account(self, contract_id: str) -> list[Dossier]:
        """Every term of this contract's account, oldest first."""
        terms = [self.dossiers[contract_id]]
        while earlier := terms[0].contract.renews:
            terms.insert(0, self.dossiers[earlier])
        while later := self._renewed_by.get(terms[-1].contract.contract_id):
            terms.append(later)
        return terms

    def account(self, contract_id: str, position: int = 0) -> Account:
        """Its rows as the term at `position` sees them, for work that needs no term opened."""
        terms = self.terms_of_account(contract_id)
        return account_of(terms, position % len(terms), self.market, NOTHING_OWING)

    def case(self, contract_id: str) -> Case:
        if contract_id not in self._cases:
            self._cases[contract_id] = self._open(self.dossiers[contract_id])
        return self._cases[contract_id]

    def owed(self, contract_id: str, through: date, after: date | None = None) -> Owed:
        """Everything owed up to `through`, inclusive, on today's facts.

        The base fee's cycles that were over by `after` are left out.
        """
        dossier = self.dossiers[contract_id]
        if dossier.withdrawn:
            note = Text("The contract was entered by mistake and withdrawn, so nothing is owed.")
            return Owed({}, working=Working(notes=(note,)))
        if dossier.ending.reason is Reason.COOLING_OFF:
            return Owed({}, working=Working(notes=(COOLED_OFF,)))
        if through < dossier.contract.start_date:
            return Owed({})
        case = self.case(contract_id)
        return owed_through(case, self.tariff(case, through), through, after)

    def tariff(self, case: Case, through: date) -> Tariff:
        return Tariff(case.terms, case.amendments, case.household(min(through, case.ending.date)))

    def _rest_of_household(self, contract: Contract, last: date) -> list[Stretch]:
        return [
            stretch
            for member in self._households.get(contract.household, [])
            if member.contract.contract_id != contract.contract_id
            for stretch in self._stretches(member, contract.start_date, last)
        ]

    def _stretches(self, member: Dossier, first: date, last: date) -> list[Stretch]:
        contract, ending = member.contract, member.ending
        if ending.reason is Reason.COOLING_OFF or contract.start_date > last or ending.date < first:
            return []
        try:
            case = self.case(contract.contract_id)
            return course_of(case, last).amounts.stretches(case.counted.before(last + DAY))
        except Blocked as blocked:
            raise Blocked(
                Text(
                    "{member}, in the same household, is blocked: {reason}",
                    member=contract.contract_id,
                    reason=reason,
                )
                for reason in blocked.reasons
            ) from None

    def _open(self, dossier: Dossier) -> Case:
        contract = dossier.contract
        terms = self.terms_of_account(contract.contract_id)
        position = next(n for n, term in enumerate(terms) if term is dossier)
        old = self.case(contract.renews) if contract.renews else None
        case = open_term(terms, position, self.market, old)
        if contract.household and contract.terms.base_tiers:
            return replace(case, household=partial(self._rest_of_household, contract))
        return case


def codes_of(dossiers: Iterable[Dossier], market: Market) -> set[str]:
    """The securities and indexes whose prices these contracts may need."""
    codes: set[str] = set()
    for dossier in dossiers:
        own = set(map(_CODE, dossier.trades))
        ruled = dossier.contract.terms.rulebook
        codes |= market.with_underlying(own) if ruled else market.with_successors(own)
        codes.add(dossier.contract.terms.hurdle_index or "")
    return codes - {""}
