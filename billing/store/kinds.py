"""Each kind of fact: its table, its record, and the key under which a later row replaces it."""

from datetime import date
from typing import Any

from sqlalchemy import Integer

from billing.core.calendar import Override
from billing.core.client import ClientDetails, ClientLink, ClientNote, RefundAccount, TaxDetails
from billing.core.firm import Firm
from billing.core.money import Exact
from billing.fees.contract import Amendment, Contract, PastBill, Termination, Waiver
from billing.fees.terms.policy import Policy
from billing.funds.instructions import Event, Order
from billing.funds.limits.positions import Issue
from billing.funds.terms import Fund, ShareClass
from billing.receivables.payments import Payment
from billing.receivables.shares import PayoutShare
from billing.store.fact_table import FactTable
from billing.valuation.account import Flow, ReportedValue, Trade
from billing.valuation.evidence import Agency, Impairment, OwnRule, Quote, Resolution
from billing.valuation.market import Action, Certainty, Instrument, Price
from billing.valuation.rates import ExchangeRate, Yield
from billing.valuation.ruled.wind_up import Claim


def _final_over_estimate(old: Action, new: Action) -> bool:
    return old.status is Certainty.FINAL and new.status is Certainty.ESTIMATE


_ID, _ID_AND_DATE = ("contract_id",), ("contract_id", "date")

CONTRACTS = FactTable("contracts", Contract, _ID)
FLOWS = FactTable("flows", Flow, None, numerous=True)
TERMINATIONS = FactTable("terminations", Termination, _ID)
VALUATIONS = FactTable("valuations", ReportedValue, _ID_AND_DATE, stored_as={"value": Exact})
TRADES = FactTable(
    "trades",
    Trade,
    None,
    stored_as={"price": Exact},
    numerous=True,
    mostly_whole=("quantity", "commission", "tax", "amount"),
)
AMENDMENTS = FactTable("amendments", Amendment, _ID_AND_DATE)
WAIVERS = FactTable("waivers", Waiver, (*_ID_AND_DATE, "fee"))
PAYMENTS = FactTable("payments", Payment, None)
PAST_BILLS = FactTable("past_bills", PastBill, None)
CLAIMS = FactTable("claims", Claim, None)

CLIENTS = FactTable("clients", ClientDetails, _ID)
CLIENT_LINKS = FactTable("client_links", ClientLink, _ID)
CLIENT_NOTES = FactTable("client_notes", ClientNote, None)
TAX_DETAILS = FactTable("tax_details", TaxDetails, _ID)
REFUND_ACCOUNTS = FactTable("refund_accounts", RefundAccount, _ID)
PAYOUT_SHARES = FactTable("payout_shares", PayoutShare, (*_ID, "payee", "shares_from"))

PRICES = FactTable(
    "prices", Price, ("date", "code"), stored_as={"close": Exact}, indexed=True, numerous=True
)
ACTIONS = FactTable("actions", Action, ("code", "kind", "ex_date"), outranks=_final_over_estimate)
INSTRUMENTS = FactTable("instruments", Instrument, ("code", "status_date"))
CALENDAR = FactTable("calendar", Override, ("date", "venue"))

FX = FactTable("fx", ExchangeRate, ("date", "currency"))
YIELDS = FactTable("yields", Yield, ("date", "series"))
QUOTES = FactTable("quotes", Quote, ("date", "code", "source"), indexed=True)
AGENCIES = FactTable("agencies", Agency, ("agency", "approved_from"))
IMPAIRMENTS = FactTable("impairments", Impairment, ("code", "date"))
RESOLUTIONS = FactTable("resolutions", Resolution, ("code", "minutes", "first_day", "account"))
RULEBOOKS = FactTable("rulebooks", OwnRule, ("rulebook", "asset_class"))

FUNDS = FactTable("funds", Fund, ("fund_id",))
CLASSES = FactTable("classes", ShareClass, ("fund_id", "class_id"))
ORDERS = FactTable("orders", Order, None, indexed=True)
FUND_EVENTS = FactTable("fund_events", Event, None)
ISSUERS = FactTable("issuers", Issue, ("code",))

POLICIES = FactTable("policies", Policy, ("effective",), stored_as={"effective": date})
FIRM = FactTable("firm", Firm, (), stored_as={"due_days": Integer})

# By the name of the list that holds them in a `Dossier`.
IN_A_DOSSIER: dict[str, FactTable[Any]] = {
    **{kind.name: kind for kind in (FLOWS, TRADES, AMENDMENTS, WAIVERS, PAST_BILLS, PAYMENTS)},
    "reports": VALUATIONS,
}
# Of these, the row that was entered last under any of a client's contracts is the client's.
ONE_FOR_A_CLIENT: tuple[FactTable[Any], ...] = (CLIENTS, TAX_DETAILS, REFUND_ACCOUNTS)
# These move no fee, and a bill never names them as the cause of a correction.
CLIENT_KINDS: tuple[FactTable[Any], ...] = (
    *(*ONE_FOR_A_CLIENT, CLIENT_LINKS, CLIENT_NOTES, PAYOUT_SHARES),
)
CONTRACT_KINDS: tuple[FactTable[Any], ...] = (
    *(CONTRACTS, FLOWS, TERMINATIONS, VALUATIONS, TRADES, AMENDMENTS, WAIVERS, PAYMENTS),
    *(PAST_BILLS, *CLIENT_KINDS, CLAIMS),
)
MARKET_KINDS: tuple[FactTable[Any], ...] = (PRICES, ACTIONS, INSTRUMENTS, CALENDAR)
# These bear only on accounts under a rulebook.
RULEBOOK_KINDS: tuple[FactTable[Any], ...] = (
    *(FX, YIELDS, QUOTES, AGENCIES, IMPAIRMENTS, RESOLUTIONS, RULEBOOKS),
)
FUND_KINDS: tuple[FactTable[Any], ...] = (FUNDS, CLASSES, ORDERS, FUND_EVENTS, ISSUERS)
KINDS = {
    kind.name: kind
    for kind in (*CONTRACT_KINDS, *MARKET_KINDS, *RULEBOOK_KINDS, *FUND_KINDS, POLICIES, FIRM)
}
