"""Each kind of fact: its record, its table, and the key under which a later row replaces it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from operator import attrgetter
from typing import Any, Generic

from sqlalchemy import Table
from sqlmodel import SQLModel

from billing.core.calendar import Override, Venue
from billing.core.client import ClientDetails, ClientLanguage, Delivery
from billing.core.firm import Firm
from billing.core.lines import LineKind
from billing.core.records import Record, fields_of
from billing.fees.contract import Amendment, Contract, Fee, PastBill, Reason, Termination, Waiver
from billing.fees.terms.policy import Policy
from billing.funds.instructions import Event, EventKind, Order, OrderKind
from billing.funds.limits.positions import Issue, IssuerType, Right
from billing.funds.terms import Category, Days, Exemption, Fund, ShareClass
from billing.receivables.payments import Payment, PaymentKind
from billing.store.codecs import (
    BANDS,
    CLAUSES,
    DATE,
    EXACT,
    EXACT_OR_NONE,
    NUMBERS,
    RATE,
    SCHEDULES,
    SOME_TERMS,
    TERMS,
    Codec,
    choice,
    choice_or_none,
)
from billing.valuation.account import Flow, ReportedValue, Trade, TradeKind
from billing.valuation.evidence import Agency, CreditEvent, Impairment, OwnRule, Quote, Resolution
from billing.valuation.market import Action, ActionKind, Certainty, Instrument, Listing, Price
from billing.valuation.rates import ExchangeRate, Yield
from billing.valuation.ruled.wind_up import Claim, ClaimKind


@dataclass(frozen=True, eq=False)
class Kind(Generic[Record]):
    """A record's fields are its table's columns. Events have no key but their optional `ref`."""

    record: type[Record]
    declared: str  # A module of `fact_tables`, a dot, and the name of a table there.
    key_fields: tuple[str, ...] | None
    codecs: Mapping[str, Codec] = field(default_factory=dict)
    outranks: Callable[[Record, Record], bool] | None = None  # Keeps an older row in force.
    numerous: bool = False  # Read by `select_records`, which knows dates, choices and figures.

    @cached_property
    def table(self) -> Table:
        import_module(f"billing.store.fact_tables.{self.declared.partition('.')[0]}")
        return SQLModel.metadata.tables[self.name]

    @cached_property
    def name(self) -> str:
        return self.declared.partition(".")[2]

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return fields_of(self.record)

    @cached_property
    def subject(self) -> str | None:
        """The column by which rows are loaded in batches."""
        return next(
            (name for name in ("contract_id", "fund_id", "code") if name in self.fields), None
        )

    def keys_differ(self, records: Sequence[Record]) -> bool:
        """For a kind with key fields: whether none of these would replace another."""
        return len(set(map(attrgetter(*self.key_fields or ()), records))) == len(records)

    def key(self, record: Any, occurrence: int) -> Hashable:
        if self.key_fields is not None:
            return tuple([getattr(record, name) for name in self.key_fields])
        return (getattr(record, self.fields[0]), record.ref) if record.ref else (record, occurrence)


def _a_final_before_an_estimate(old: Action, new: Action) -> bool:
    return old.status is Certainty.FINAL and new.status is Certainty.ESTIMATE


_ID, _ID_AND_DATE = ("contract_id",), ("contract_id", "date")
_DATED = {"date": DATE}

CONTRACTS = Kind(
    Contract,
    "accounts.contracts",
    _ID,
    dict.fromkeys(("start_date", "maturity_date", "policy_date", "billed_through"), DATE)
    | {"terms": TERMS},
)
FLOWS = Kind(Flow, "accounts.flows", None, _DATED, numerous=True)
TERMINATIONS = Kind(Termination, "events.terminations", _ID, _DATED | {"reason": choice(Reason)})
VALUATIONS = Kind(ReportedValue, "events.valuations", _ID_AND_DATE, _DATED | {"value": EXACT})
TRADES = Kind(
    Trade,
    "accounts.trades",
    None,
    _DATED | {"kind": choice(TradeKind), "price": EXACT},
    numerous=True,
)
AMENDMENTS = Kind(Amendment, "events.amendments", _ID_AND_DATE, _DATED | {"base_rate": RATE})
WAIVERS = Kind(Waiver, "events.waivers", (*_ID_AND_DATE, "fee"), _DATED | {"fee": choice(Fee)})
PAYMENTS = Kind(
    Payment, "clients.payments", None, _DATED | {"kind": choice(PaymentKind), "invoices": NUMBERS}
)
PAST_BILLS = Kind(
    PastBill, "events.past_bills", None, {"billed_on": DATE, "item": choice(LineKind)}
)
CLIENTS = Kind(
    ClientDetails,
    "clients.clients",
    _ID,
    {"language": choice(ClientLanguage), "delivery": choice(Delivery)},
)
PRICES = Kind(Price, "closes.prices", ("date", "code"), _DATED | {"close": EXACT}, numerous=True)
ACTIONS = Kind(
    Action,
    "market.actions",
    ("code", "kind", "ex_date"),
    {
        "kind": choice(ActionKind),
        "ex_date": DATE,
        "amount": EXACT,
        "ratio": EXACT,
        "status": choice(Certainty),
        "pay_date": DATE,
        "meeting_date": DATE,
    },
    _a_final_before_an_estimate,
)
INSTRUMENTS = Kind(
    Instrument,
    "market.instruments",
    ("code", "status_date"),
    {"status": choice(Listing), "status_date": DATE, "maturity_date": DATE}
    | {"multiplier": EXACT_OR_NONE, "dividend_gap": EXACT, "coupon_rate": RATE},
)
CALENDAR = Kind(Override, "market.calendar", ("date", "venue"), _DATED | {"venue": choice(Venue)})
FX = Kind(ExchangeRate, "rates.fx", ("date", "currency"), _DATED | {"rate": EXACT})
YIELDS = Kind(Yield, "rates.yields", ("date", "series"), _DATED | {"annual_rate": RATE})
QUOTES = Kind(Quote, "evidence.quotes", ("date", "code", "source"), _DATED | {"price": EXACT})
AGENCIES = Kind(
    Agency,
    "evidence.agencies",
    ("agency", "approved_from"),
    {"approved_from": DATE, "approved_through": DATE},
)
IMPAIRMENTS = Kind(
    Impairment, "evidence.impairments", ("code", "date"), _DATED | {"event": choice(CreditEvent)}
)
RESOLUTIONS = Kind(
    Resolution,
    "evidence.resolutions",
    ("code", "minutes", "first_day", "account"),
    {"first_day": DATE, "last_day": DATE, "resolved_on": DATE, "fair_price": EXACT},
)
RULEBOOKS = Kind(OwnRule, "evidence.rulebooks", ("rulebook", "asset_class"))
CLAIMS = Kind(
    Claim, "evidence.claims", None, _DATED | {"claim": choice(ClaimKind), "due_date": DATE}
)
FUNDS = Kind(
    Fund,
    "funds.funds",
    ("fund_id",),
    {
        "business_days": choice_or_none(Days),
        "category": choice(Category),
        "exemption": choice(Exemption),
    }
    | dict.fromkeys(("gate_rate", "swing_threshold_rate", "swing_rate"), RATE),
)
CLASSES = Kind(
    ShareClass,
    "funds.classes",
    ("fund_id", "class_id"),
    {"launch_date": DATE, "transfer_agent_tiers": BANDS, "deferred_charges": BANDS}
    | dict.fromkeys(("launch_price", "transfer_agent_minimum", "minimum_holding"), EXACT)
    | {name: RATE for name in ShareClass._fields if name.endswith("_rate")},
)
ORDERS = Kind(
    Order,
    "funds.orders",
    None,
    _DATED | {"kind": choice(OrderKind), "amount": EXACT, "shares": EXACT},
)
FUND_EVENTS = Kind(
    Event,
    "funds.fund_events",
    None,
    _DATED
    | {"action": choice(EventKind), "amount": EXACT, "notice_date": DATE, "collateral": EXACT},
)
ISSUERS = Kind(
    Issue,
    "funds.issuers",
    ("code",),
    {
        "issuer_type": choice(IssuerType),
        "option_type": choice_or_none(Right),
        "in_issue": EXACT,
        "strike": EXACT,
    },
)
POLICIES = Kind(
    Policy,
    "firm.policies",
    ("effective",),
    {"effective": DATE, "terms": SOME_TERMS, "schedules": SCHEDULES, "clauses": CLAUSES},
)
FIRM = Kind(Firm, "firm.firm", ())

CONTRACT_KINDS: tuple[Kind[Any], ...] = (
    *(CONTRACTS, FLOWS, TERMINATIONS, VALUATIONS, TRADES, AMENDMENTS, WAIVERS, PAYMENTS),
    PAST_BILLS,
    CLIENTS,
    CLAIMS,
)
MARKET_KINDS: tuple[Kind[Any], ...] = (PRICES, ACTIONS, INSTRUMENTS, CALENDAR)
# These bear only on accounts under a rulebook.
RULEBOOK_KINDS: tuple[Kind[Any], ...] = (
    *(FX, YIELDS, QUOTES, AGENCIES, IMPAIRMENTS, RESOLUTIONS, RULEBOOKS),
)
FUND_KINDS: tuple[Kind[Any], ...] = (FUNDS, CLASSES, ORDERS, FUND_EVENTS, ISSUERS)
KINDS = {
    kind.name: kind
    for kind in (*CONTRACT_KINDS, *MARKET_KINDS, *RULEBOOK_KINDS, *FUND_KINDS, POLICIES, FIRM)
}
