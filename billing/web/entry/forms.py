"""What each form asks for. The names and the checks are those of the book's own columns."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from billing.core.calendar import Venue
from billing.core.errors import Refused
from billing.core.text import Text, Value
from billing.fees.contract import Reason
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.due_dates import DueRule
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import ROUNDING_UNITS
from billing.fees.terms.policy import TERM_NAMES
from billing.readers.layouts import book
from billing.services.contracts.prefills import ASKED_BESIDE_A_PLAN
from billing.valuation.account import TradeKind
from billing.valuation.market import ActionKind, Certainty, Listing
from billing.web.entry.asset_forms import ASSET_FORMS, CLAIM, INSTRUMENT_TERMS
from billing.web.entry.client_forms import CLIENT_FORMS
from billing.web.entry.controls import YES_NO, Form, Group, Input, choose, form_in_order, form_of
from billing.web.entry.fund_forms import FUND_FORMS

_MAIN_TERMS = (
    *("hurdle_rate", "performance_rate", "base_rate", "base_timing"),
    *("client_type", "valuation_source"),
)


_TERM_WORDS = {"none": Text("None"), "forever": Text("For ever")}
_IF_IT_DIFFERS = Text("Needed if a term differs from the firm's standard")
_SEVERAL_ACCOUNTS = Text("For several, put ; between them. Fees are debited from the first")
_TERMS_REASON = Input("terms_reason", hint=_IF_IT_DIFFERS)


def term_input(name: str) -> Input:
    term = TERMS[name]
    if term.kind is Kind.CHOICE:
        return choose(name, term.choices, term.hint)
    if term.kind is Kind.ROUNDING_UNIT:
        units = ((f"{unit:,}", Text("{amount} won", amount=unit)) for unit in ROUNDING_UNITS)
        return Input(name, "select", options=tuple(units))
    if term.kind is Kind.YES_NO:
        return Input(name, "select", term.hint, options=YES_NO)
    return Input(name, hint=term.hint)


def term_in_words(name: str, typed: str) -> Value:
    """A stored term in the user's language, which the parsers take too."""
    if name.endswith("due_rule"):
        with suppress(ValueError, LookupError, StopIteration):
            return DueRule.of(typed).worded
    return _TERM_WORDS.get(typed, typed)


def _contract(title: Text, lead: Text, amount: Input, account: Text | None, *more: Input) -> Form:
    details = (
        *(Input("contract_id"), Input("client_name")),
        *(Input("start_date", "date"), Input("maturity_date", "date")),
        *(amount, Input("manager", optional=True)),
        *(
            Input("custodian", optional=True),
            Input("account_number", hint=account or _SEVERAL_ACCOUNTS, optional=True),
        ),
    )
    household = Input("household", hint=Text("Contracts with one name share tiers"), optional=True)
    rarer = (term_input(name) for name in TERM_NAMES if name not in _MAIN_TERMS)
    groups = (
        Group(details),
        Group((*map(term_input, _MAIN_TERMS), _TERMS_REASON), Text("Fee terms")),
        Group((*rarer, household, *more), Text("Rarer terms"), folded=True),
    )
    return Form(title, lead, book.CONTRACTS, groups)


_DATE, _AMOUNT, _CODE = Input("date", "date"), Input("amount", "amount"), Input("code")
_REF = Input("ref", hint=Text("The custodian's number for it, if any"), optional=True)
_OPENING = Input(
    "initial_amount", "amount", Text("Left blank, a renewal opens at the closing valuation"), True
)
_BILLED_THROUGH = Input(
    "billed_through", "date", Text("Only if it was billed elsewhere. none removes the date"), True
)
_KEPT = Text("Leave it blank to keep the stored number, or type none to remove it")

NEW_CONTRACT = _contract(
    Text("New contract"),
    Text("The firm's standard terms are filled in. Change only what was agreed otherwise."),
    Input("initial_amount", "amount"),
    None,
    _BILLED_THROUGH,
)


def _by_plan(form: Form) -> Form:
    """The same fields, with the plan to pick, and every term that it gives folded away."""
    details, main, rarer = form.groups
    inputs = {each.name: each for each in (*main.inputs, *rarer.inputs)}
    del inputs["plan"]
    shown = (Input("plan", "plan"), *(inputs.pop(name) for name in ASKED_BESIDE_A_PLAN))
    own = (
        each._replace(options=(("", Text("As the plan has it")), *each.options))
        if each.options
        else each
        for each in inputs.values()
    )
    folded = Group(tuple(own), Text("Terms agreed apart from the plan"), folded=True)
    lead = Text("Pick the client's plan. It gives every fee term that you leave blank.")
    return replace(form, lead=lead, groups=(details, Group(shown, Text("Plan")), folded))


NEW_CONTRACT_BY_PLAN = _by_plan(NEW_CONTRACT)
RENEWAL = _contract(
    Text("Renew the contract"),
    Text("The new term opens when this one ends, on the same terms unless you change them."),
    _OPENING,
    _KEPT,
)
CONTRACT_FORMS = {
    **CLIENT_FORMS,
    "increase": form_of(
        Text("Enter an increase"),
        Text("Money that the client adds to the contract."),
        *(book.FLOWS, _AMOUNT, _REF),
        sign=1,
    ),
    "decrease": form_of(
        Text("Enter a decrease"),
        Text("Money that the client takes out. Fee debits and dividends do not belong here."),
        *(book.FLOWS, _AMOUNT, _REF),
        sign=-1,
    ),
    "valuation": form_of(
        Text("Enter a valuation"),
        Text("The custodian's figure at the end of the day, with that day's flows in it."),
        book.VALUATIONS,
        Input("value", "amount"),
        Input("realised_profit", "amount", Text("Needed for an IPO product"), True),
    ),
    "trade": form_in_order(
        Text("Enter a trade"),
        Text("A purchase, a sale, or other cash or stock that moved in the account."),
        book.TRADES,
        _DATE,
        choose("kind", TradeKind),
        Input("code", hint=Text("For stock and dividends")),
        Input("quantity", hint=Text("For stock")),
        Input("price", hint=Text("For a purchase, sale or subscription")),
        Input("amount", "amount", Text("For a row that moves only cash")),
        Input("commission", "amount", optional=True),
        Input("tax", "amount", optional=True),
        Input("currency", hint=Text("If its money is not won, such as USD"), optional=True),
        Input("received_at", hint=Text("For a foreign trade, such as 19:30"), optional=True),
        _REF,
    ),
    "termination": form_of(
        Text("End the contract"),
        Text("The performance fee is settled on this date, and the base fee to the day."),
        book.TERMINATIONS,
        choose(
            "reason",
            sorted(Reason, key=lambda reason: reason is Reason.MATURITY),
            Text("Only early termination and rescission carry a termination fee"),
        ),
    ),
    "renewal": RENEWAL,
    "claim": CLAIM,
    "amendment": form_of(
        Text("Change the base rate"),
        Text("The new rate applies from this date. Earlier days keep the old one."),
        *(book.AMENDMENTS, term_input("base_rate"), Input("reason", hint=_IF_IT_DIFFERS)),
    ),
    "waiver": form_of(
        Text("Waive a fee"),
        Text("You are recorded as the approver. A waiver waits until its fee falls due."),
        book.WAIVERS,
        Input("amount", "amount", Text("Before VAT")),
        omit="approver",
    ),
    "payment": form_of(
        Text("Enter a payment or refund"),
        Text("A fee debit that is already among the trades must not be entered again."),
        book.PAYMENTS,
        _AMOUNT,
        Input(
            "invoices",
            hint=Text("Left blank, one of this amount or else the oldest"),
            optional=True,
        ),
        Input("reason", hint=Text("Needed for a write-off"), optional=True),
        _REF,
    ),
}
MARKET_FORMS = {
    "price": form_of(
        Text("Enter a close"),
        Text("A stock's unadjusted close, or an index level."),
        book.PRICES,
    ),
    "action": form_in_order(
        Text("Enter a corporate action"),
        Text("It applies to every account that held the stock before the ex-date."),
        book.ACTIONS,
        _CODE,
        choose("kind", ActionKind),
        Input("ex_date", "date"),
        choose("status", reversed(Certainty), Text("An estimate is trued up once it is final")),
        Input("amount", hint=Text("The dividend before tax, the issue price, or a merger's cash")),
        Input(
            "ratio",
            hint=Text("For each share held: new shares, or shares after a split. 1/3 will do"),
        ),
        Input("new_code", hint=Text("For a merger or spin-off: the stock that is received")),
        Input("cost_share", hint=Text("For a spin-off: the new stock's share, such as 30%")),
        Input("pay_date", "date", optional=True),
        Input("meeting_date", "date", optional=True),
        Input("disclosed_on", "date", optional=True),
    ),
    "instrument": Form(
        Text("Enter a stock's status"),
        Text("A halted or delisted stock takes its last close, and one not yet listed its cost."),
        book.INSTRUMENTS,
        (
            Group(
                (
                    *(_CODE, Input("name"), choose("status", Listing)),
                    Input(
                        "status_date", "date", Text("Left blank, it holds from the beginning"), True
                    ),
                    Input(
                        "asset_class",
                        hint=Text("listed_stock if blank; bond for a bond"),
                        optional=True,
                    ),
                    Input("currency", hint=Text("KRW if blank"), optional=True),
                )
            ),
            INSTRUMENT_TERMS,
        ),
    ),
    **ASSET_FORMS,
    **FUND_FORMS,
}
OVERRIDE = form_in_order(
    Text("Override a day"),
    Text("For a day on which the published calendar is wrong, such as a sudden closure."),
    book.CALENDAR,
    _DATE,
    choose(
        "venue",
        (Venue.EXCHANGE, Venue.BANK),
        Text("The exchange moves valuation dates; banks move due dates"),
    ),
    Input("open", "select", options=(("no", Text("Not open")), ("yes", Text("Open as usual")))),
    Input("note", optional=True),
)
_STORED_CONTRACT = _contract(
    *(NEW_CONTRACT.title, NEW_CONTRACT.lead, _OPENING, _KEPT),
    *(Input("renews", optional=True), _BILLED_THROUGH),
)


def form_for(table: str, record: Any) -> Form:
    """The form that corrects a stored row."""
    every = (_STORED_CONTRACT, *CONTRACT_FORMS.values(), *MARKET_FORMS.values(), OVERRIDE)
    for form in every:
        if form.corrects(table, record):
            return form
    raise Refused(Text("A row of this table is corrected by file."))
