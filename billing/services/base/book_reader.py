"""Loads contracts for the engine: a batch in a few queries, never a query a contract."""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property, partial
from itertools import groupby
from operator import attrgetter
from typing import Any

from sqlalchemy import Connection, select

from billing.controls.flags import Rules
from billing.core.calendar import Calendar, Override, Venue
from billing.core.errors import Problem, Refused
from billing.core.firm import Firm
from billing.core.money import Exact, Won
from billing.core.text import Text
from billing.fees.book import Book, codes_of
from billing.fees.contract import Contract, Dossier
from billing.fees.paid import may_pay_own_fee
from billing.fees.terms.policy import Policy, in_force
from billing.funds.instructions import EventKind
from billing.funds.terms import Fund, ShareClass
from billing.services.base.closes import read_closes
from billing.services.base.progress import Progress, no_progress
from billing.store import facts, history, kinds
from billing.store.fact_table import FactTable
from billing.store.history import Entry
from billing.store.kept_contracts import Kept, all_contracts
from billing.store.tables import closings, controls, invoices
from billing.store.tables.users import USERS
from billing.valuation.evidence import Evidence
from billing.valuation.market import Market
from billing.valuation.ruled.rulebooks import BUILT_IN

BATCH_SIZE = 250


class BookReader:
    """The book as one transaction sees it. `select` lists only the contracts of `manager`."""

    def __init__(self, connection: Connection, *, manager: str | None) -> None:
        self.connection = connection
        self.manager = manager
        self._closes: dict[str, Mapping[date, Exact]] = {}

    @cached_property
    def contracts(self) -> dict[str, Contract]:
        return dict(self._kept.contracts)

    @cached_property
    def withdrawn(self) -> dict[str, Contract]:
        """Withdrawn contracts that have bills to reverse, or payments in a closed period."""
        if gone := self._kept.gone:
            gone = gone & (
                invoices.billed_contracts(self.connection) | self._paid_when_closed(gone)
            )
        return {
            version.record.contract_id: version.record._replace(renews="", household="")
            for version in facts.versions(self.connection, kinds.CONTRACTS, gone)
        }

    def _paid_when_closed(self, ids: Collection[str]) -> set[str]:
        closed = closings.standing(self.connection)
        paid = facts.versions(self.connection, kinds.PAYMENTS, ids) if closed else []
        rows = facts.versions(
            self.connection, kinds.CONTRACTS, {p.record.contract_id for p in paid}
        )
        return {
            payment.contract_id
            for _, entry_id, through in closed
            for then in [{c.contract_id for c in facts.in_force(kinds.CONTRACTS, rows, entry_id)}]
            for payment in facts.in_force(kinds.PAYMENTS, paid, entry_id)
            if payment.date <= through and payment.contract_id in then
        }

    @property
    def ids_ever_used(self) -> set[str]:
        return self._kept.contracts.keys() | self._kept.gone

    @cached_property
    def policies(self) -> list[Policy]:
        return facts.current(self.connection, kinds.POLICIES)

    def policy_from(self, start: date) -> Policy:
        """A firm that moved in stated its first policy for all its clients, however early."""
        first = min((each.effective or date.min for each in self.policies), default=date.min)
        return in_force(self.policies, first if start < first and self._has_moved_in else start)

    @cached_property
    def _has_moved_in(self) -> bool:
        return bool(history.entries_of(self.connection, history.MOVE_IN))

    @cached_property
    def firm(self) -> Firm:
        return next(iter(facts.current(self.connection, kinds.FIRM)), Firm())

    @cached_property
    def rules(self) -> Rules:
        return controls.rules(self.connection)

    @cached_property
    def first_open_day(self) -> date:
        return closings.first_open_day(self.connection)

    @cached_property
    def overrides(self) -> list[Override]:
        return facts.current(self.connection, kinds.CALENDAR)

    @cached_property
    def market(self) -> Market:
        """Its closes grow with each book that is loaded."""
        return Market(
            self._closes,
            facts.current(self.connection, kinds.ACTIONS),
            facts.current(self.connection, kinds.INSTRUMENTS),
            Calendar(Venue.EXCHANGE, self.overrides),
            self._evidence() if self._has_rulebooks else None,
        )

    @cached_property
    def rulebook_names(self) -> list[str]:
        own = (line.rulebook for line in facts.current(self.connection, kinds.RULEBOOKS))
        return list(dict.fromkeys((*BUILT_IN, *own)))

    def under_a_rulebook(self) -> set[str]:
        return {each for each, contract in self.contracts.items() if contract.terms.rulebook}

    def is_account(self, account_id: str) -> bool:
        """A contract, or a fund or pool, which have trades and reported values too."""
        return account_id in self.contracts or account_id in self.fund_accounts

    @property
    def has_funds(self) -> bool:
        """Whether a fund was ever entered. It loads none."""
        return bool(facts.last_id(self.connection, kinds.CLASSES))

    @cached_property
    def share_classes(self) -> list[ShareClass]:
        return facts.current(self.connection, kinds.CLASSES)

    @cached_property
    def funds(self) -> dict[str, Fund]:
        """One with no terms of its own has the usual ones, in its first class's currency."""
        implied = {c.fund_id: Fund(c.fund_id, "", c.currency) for c in reversed(self.share_classes)}
        return implied | {
            each.fund_id: each for each in facts.current(self.connection, kinds.FUNDS)
        }

    @cached_property
    def fund_accounts(self) -> set[str]:
        events = facts.current(self.connection, kinds.FUND_EVENTS) if self.funds else []
        return {*self.funds, *(each.target for each in events if each.action is EventKind.POOL_IN)}

    def contract(self, contract_id: str) -> Contract:
        return self.contracts.get(contract_id) or self.withdrawn[contract_id]

    def policy_of(self, contract: Contract) -> Policy:
        return in_force(self.policies, contract.policy_date)

    def select(self, ids: Iterable[str] = ()) -> list[str]:
        """These ids, or all if none is given, in order. Another manager's are as unknown."""
        every, wanted = self.contracts | self.withdrawn, set(ids)
        asked = wanted & every.keys() if wanted else every
        known = {each for each in asked if self.manager in (None, every[each].manager)}
        if unknown := sorted(wanted - known):
            raise Refused(*(Problem(Text("There is no such contract."), found=u) for u in unknown))
        return sorted(wanted or known)

    def batches(
        self, ids: Sequence[str], progress: Progress = no_progress
    ) -> Iterator[tuple[list[str], Book]]:
        """Some of the ids at a time, each lot with a book that holds them."""
        done = 0
        for some in facts.chunks(ids, BATCH_SIZE):
            yield some, self.book(some)
            done += len(some)
            progress(done, len(ids))

    def book(self, ids: Iterable[str], closes_since: date | None = None) -> Book:
        """With `closes_since`, older closes are read as needed: keep the connection open."""
        dossiers = self.dossiers(self.with_relatives(ids))
        self.load_prices(codes_of(dossiers, self.market), closes_since)
        return Book(dossiers, self.market)

    def dossiers(self, ids: Collection[str], without_trades: Container[str] = ()) -> list[Dossier]:
        connection, live = self.connection, [each for each in ids if each in self.contracts]
        found = {each: Dossier(self.contracts[each]) for each in live}
        for termination in facts.current(connection, kinds.TERMINATIONS, live):
            found[termination.contract_id].termination = termination
        for name, kind in kinds.IN_A_DOSSIER.items():
            wanted = [each for each in live if name != "trades" or each not in without_trades]
            stored = facts.current(connection, kind, wanted)
            for each, rows in groupby(stored, attrgetter("contract_id")):
                getattr(found[each], name).extend(rows)
        self._add_invoices(found)
        gone = (Dossier(self.withdrawn[each], withdrawn=True) for each in ids if each not in found)
        return [*found.values(), *gone]

    def _add_invoices(self, dossiers: Mapping[str, Dossier]) -> None:
        """Only where a payment may name a closing fee's invoice and so move a valuation."""
        wanted = [
            each
            for each, dossier in dossiers.items()
            if each in self._ties or may_pay_own_fee(dossier)
        ]
        if wanted:
            for each, issued in invoices.by_contract(
                invoices.issued(self.connection, wanted)
            ).items():
                dossiers[each].invoices = issued

    def with_relatives(self, ids: Iterable[str]) -> list[str]:
        """These contracts, and all that renewals and households tie them to."""
        found, pending = set(), list(ids)
        while pending:
            if (each := pending.pop()) not in found:
                found.add(each)
                pending += self._ties.get(each, ())
        return sorted(found)

    def first_term(self, contract_id: str) -> str:
        """The id that stands for the account across its renewals."""
        while earlier := self.contract(contract_id).renews:
            contract_id = earlier
        return contract_id

    def name_of(self, username: str) -> str:
        named = select(USERS.c.name).where(USERS.c.username == username)
        return self.connection.scalar(named) or username

    def stated_amount(self, contract: Contract) -> Won:
        """The initial amount, or for a renewal that leaves it blank, the last one stated."""
        while contract.initial_amount is None and contract.renews in self.contracts:
            contract = self.contracts[contract.renews]
        return contract.initial_amount or 0

    @cached_property
    def _kept(self) -> Kept:
        return all_contracts(self.connection)

    @cached_property
    def _ties(self) -> dict[str, list[str]]:
        ties: dict[str, list[str]] = defaultdict(list)
        first_member: dict[str, str] = {}
        for each, contract in self.contracts.items():
            household = contract.household and first_member.setdefault(contract.household, each)
            for other in filter(None, (contract.renews, household)):
                ties[each].append(other)
                ties[other].append(each)
        return ties

    def load_prices(self, codes: set[str], since: date | None = None) -> None:
        for some in facts.chunks(codes - self._closes.keys(), 100):
            self._closes |= read_closes(self.connection, some, since)
            if self._has_rulebooks:
                self.market.evidence.add_quotes(facts.current(self.connection, kinds.QUOTES, some))

    @cached_property
    def _has_rulebooks(self) -> bool:
        return bool(self.funds) or any(each.terms.rulebook for each in self.contracts.values())

    def _evidence(self) -> Evidence:
        read: Callable[[FactTable[Any]], list[Any]] = partial(facts.current, self.connection)
        return Evidence(
            fx=read(kinds.FX),
            yields=read(kinds.YIELDS),
            agencies=read(kinds.AGENCIES),
            impairments=read(kinds.IMPAIRMENTS),
            resolutions=read(kinds.RESOLUTIONS),
            own_rules=read(kinds.RULEBOOKS),
        )


def whole_book(entry: Entry) -> BookReader:
    """Every contract in a change, whoever makes it: a check must see them all."""
    return BookReader(entry.connection, manager=None)
