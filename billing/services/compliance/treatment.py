"""Equal treatment: comparable clients who pay differently, and departures with no reason."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from billing.core.money import Won
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.fees.contract import Amendment, Contract, Waiver, amended_terms, ending_of
from billing.fees.terms.catalogue import TERM_LABELS, term_value
from billing.fees.terms.model import ClientType, Product, Service, Terms
from billing.fees.terms.policy import TERM_NAMES, Policy, in_force
from billing.fees.terms.reasons import Departure, departures_of
from billing.services.base.book_reader import BookReader
from billing.services.base.descriptions import listed
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.store import facts, kinds
from billing.store.fact_table import FactTable

SIZE_BANDS = {
    0: Text("Under 100 million won"),
    100_000_000: Text("100 to under 500 million won"),
    500_000_000: Text("500 million to under 1 billion won"),
    1_000_000_000: Text("1 to under 5 billion won"),
    5_000_000_000: Text("5 billion won or more"),
}
NO_REASON = Text("No reason is recorded")
_NOT_PRICES = ("client_type", "service", "product", "valuation_source", "plan", "auto_renew")
_FEE_TERMS = [name for name in TERM_NAMES if name not in _NOT_PRICES]


class Peers(NamedTuple):
    """What makes clients comparable. `floor` is their size band's."""

    service: Service
    product: Product
    floor: Won
    plan: str = ""

    @property
    def band(self) -> Text:
        return SIZE_BANDS[self.floor]


class Treated(NamedTuple):
    """A contract's amended `terms` beside its policy. `why` is empty where they agree."""

    contract: Contract
    amount: Won
    terms: Terms
    waived: Won
    why: list[Value]
    lacks_reason: bool

    @property
    def price(self) -> tuple[Any, ...]:
        return _price(self.terms, self.waived)


class Compared(NamedTuple):
    """One of `peer_count` clients. `usual` is the day's standard, or else the most common terms."""

    peers: Peers
    peer_count: int
    usual: Terms
    client: Treated

    @property
    def differences(self) -> list[Text]:
        own, usual = self.client.terms, self.usual
        names = [name for name in _FEE_TERMS if getattr(own, name) != getattr(usual, name)]
        found = [
            arithmetic(
                "{label} {usual} → {own}",
                label=TERM_LABELS[name],
                usual=_shown(usual, name),
                own=_shown(own, name),
            )
            for name in dict.fromkeys("base_rate" if n == "base_tiers" else n for n in names)
        ]
        if self.client.waived:
            found.append(Text("{amount} won waived", amount=self.client.waived))
        return found

    @property
    def why(self) -> list[Value]:
        """With no special terms, the reason is the policy that the contract was signed under."""
        if since := self.client.contract.policy_date:
            return self.client.why or [Text("The standard terms of {day}", day=since)]
        return self.client.why or [Text("Signed before the firm had a policy")]


class Unreasoned(NamedTuple):
    """A departure with no reason. `table` and `row_id` lead to the row that lacks the reason."""

    contract: Contract
    since: date
    terms: Text
    table: str
    row_id: int


def compare(office: Office, day: date) -> list[Compared]:
    """Among the contracts that run on that day. Peers who all pay the same are left out."""
    groups: dict[Peers, list[Treated]] = defaultdict(list)
    with office.read() as reader:
        policy = in_force(reader.policies, day)
        for each in _treated(reader, day):
            floor = max(floor for floor in SIZE_BANDS if floor <= each.amount)
            groups[
                Peers(each.terms.service, each.terms.product, floor, each.terms.plan or "")
            ].append(each)
    return [found for peers in sorted(groups) for found in _among(peers, groups[peers], policy)]


def _among(peers: Peers, group: list[Treated], policy: Policy) -> Iterator[Compared]:
    prices = Counter(each.price for each in group)
    if len(prices) == 1:
        return
    most_common = max(group, key=lambda each: prices[each.price]).terms
    for each in group:
        usual = most_common
        if policy.effective:
            # Peers may be of either client type, so a schedule for one type is a difference too.
            retail = replace(each.terms, client_type=ClientType.RETAIL)
            usual = replace(each.terms, **policy.standard_for(retail))
        if each.price != _price(usual, 0):
            yield Compared(peers, len(group), usual, each)


def _shown(terms: Terms, name: str) -> Value:
    """Tiers stand in for the base rate, which would otherwise read as 0%."""
    name = "base_tiers" if name == "base_rate" and terms.base_tiers else name
    return term_value(name, getattr(terms, name))


def _price(terms: Terms, waived: Won) -> tuple[Any, ...]:
    return (*(getattr(terms, name) for name in _FEE_TERMS), waived)


def without_reason(office: Office) -> list[Unreasoned]:
    with office.read() as reader:
        amendments = _by_contract(facts.current(reader.connection, kinds.AMENDMENTS))
        lacking = [
            (contract, departure)
            for contract in _contracts(reader)
            for departure in departures_of(
                contract, amendments[contract.contract_id], reader.policy_of(contract)
            )
            if not departure.reason
        ]
        ids = {contract.contract_id for contract, _ in lacking}
        rows: dict[Any, int] = {}
        tables: tuple[FactTable[Any], ...] = (kinds.CONTRACTS, kinds.AMENDMENTS)
        for kind in tables:
            standing = facts.standing(kind, facts.versions(reader.connection, kind, ids))
            rows |= {version.record: version.id for version in standing.values()}
    return [_unreasoned(contract, each, rows[each.record]) for contract, each in lacking]


def treatment_reports(office: Office, day: date) -> list[Report]:
    client = {"contract_id": Text("Contract"), "client_name": Text("Client")}
    different = Report(
        Text("Clients who pay differently"),
        {
            "service": Text("Service"),
            "product": Text("Product"),
            "size_band": Text("Size band"),
            "peer_count": Text("Comparable contracts"),
            **client,
            "amount": Text("Initial amount"),
            "differences": Text("What differs"),
            "why": Text("Reason"),
            "plan": Text("Plan"),
        },
    )
    different.rows = [
        (
            *(each.peers.service, each.peers.product, each.peers.band),
            each.peer_count,
            *(each.client.contract.contract_id, each.client.contract.client_name),
            *(each.client.amount, listed(each.differences), listed(each.why), each.peers.plan),
        )
        for each in compare(office, day)
    ]
    columns = {**client, "date": Text("Date"), "terms": Text("Terms that differ from the policy")}
    missing = Report(Text("Missing reasons"), columns)
    missing.rows = [
        (each.contract.contract_id, each.contract.client_name, each.since, each.terms)
        for each in without_reason(office)
    ]
    return [different, missing]


def terms_in_words(terms: Terms, names: Iterable[str]) -> Text:
    return listed(
        arithmetic("{label} {value}", label=TERM_LABELS[n], value=term_value(n, getattr(terms, n)))
        for n in names
    )


def _unreasoned(contract: Contract, departure: Departure, row_id: int) -> Unreasoned:
    if isinstance(amendment := departure.record, Amendment):
        shown = terms_in_words(amended_terms(contract.terms, [amendment]), ["base_rate"])
        return Unreasoned(contract, amendment.date, shown, "amendments", row_id)
    shown = terms_in_words(contract.terms, departure.names)
    return Unreasoned(contract, contract.start_date, shown, "contracts", row_id)


def _treated(reader: BookReader, day: date) -> Iterator[Treated]:
    connection = reader.connection
    endings = {each.contract_id: each for each in facts.current(connection, kinds.TERMINATIONS)}
    amendments, waivers = (
        _by_contract(each for each in rows if each.date <= day)
        for rows in (
            facts.current(connection, kinds.AMENDMENTS),
            facts.current(connection, kinds.WAIVERS),
        )
    )
    for contract in _contracts(reader):
        own = contract.contract_id
        if contract.counted_days(ending_of(contract, endings.get(own)).date).covers(day):
            yield _one(reader, contract, amendments[own], waivers[own])


def _one(
    reader: BookReader, contract: Contract, amendments: list[Amendment], waivers: Sequence[Waiver]
) -> Treated:
    latest = sorted(amendments, key=lambda amendment: amendment.date)[-1:]
    policy = reader.policy_of(contract)
    found = list(departures_of(contract, latest, policy))
    why: list[Value] = [departure.reason or NO_REASON for departure in found]
    given = [contract.terms_reason, *(a.reason for a in latest), *(w.reason for w in waivers)]
    why += filter(None, given)
    schedule = policy.schedule_of(contract.terms)
    if schedule and policy.effective and "client_type" in schedule.conditions:
        why.append(Text("The schedule “{name}” of {day}", name=schedule.name, day=policy.effective))
    return Treated(
        contract,
        reader.stated_amount(contract),
        amended_terms(contract.terms, latest),
        sum(waiver.amount for waiver in waivers),
        list(dict.fromkeys(why)),
        not all(departure.reason for departure in found),
    )


def _contracts(reader: BookReader) -> list[Contract]:
    return [reader.contracts[each] for each in reader.select() if each in reader.contracts]


def _by_contract(rows: Iterable[Any]) -> dict[str, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.contract_id].append(row)
    return grouped
