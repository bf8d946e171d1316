"""Contracts for tests of the pure engine, written the way one would say them.

    prepaid("2025-01-02", 100_000_000).decreased("2025-07-01", 30_000_000)

Unless a test says otherwise: one year, hurdle 5%, performance rate 20%, reported values.
Every method returns a new story, so one can be the start of several.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import Enum
from fractions import Fraction

from billing.core.calendar import Calendar, Override, Venue
from billing.core.lines import Invoice
from billing.core.period import add_months
from billing.core.text import show
from billing.fees.bill import draft_bill
from billing.fees.book import Book
from billing.fees.contract import Amendment, Contract, Dossier, Fee, Reason, Termination, Waiver
from billing.fees.settlement import settle
from billing.fees.terms.model import Band, Terms
from billing.receivables.payments import Payment, PaymentKind
from billing.valuation.account import Flow, ReportedValue, Source, Trade, TradeKind
from billing.valuation.evidence import Evidence
from billing.valuation.market import (
    Action,
    ActionKind,
    Certainty,
    Instrument,
    Listing,
    Market,
    Price,
)
from billing.valuation.rates import ExchangeRate

USUAL = Terms(Fraction(5, 100), Fraction(20, 100), valuation_source=Source.REPORTED)


def day(when):
    return date.fromisoformat(when) if isinstance(when, str) else when


def rate(text):
    return Fraction(text.removesuffix("%")) / 100


def terms(base=USUAL, **agreed):
    """Rates are written "5%", bands {0: "1%"}, and choices by their value."""

    def read(name, value):
        if isinstance(value, dict):
            return tuple(Band(floor, rate(text)) for floor, text in value.items())
        if isinstance(usual := getattr(base, name), Enum):
            return type(usual)(value)
        return rate(value) if isinstance(value, str) and value.endswith("%") else value

    return replace(base, **{name: read(name, value) for name, value in agreed.items()})


def contract(start, amount, *, until=None, named="A", household="", **agreed):
    maturity = day(until) or add_months(day(start), 12)
    signed = Contract(named, "Client", day(start), maturity, amount, terms(**agreed))
    return Story(signed._replace(household=household))


def prepaid(start, amount, **agreed):
    """1% in advance and no other fee, so the closing value does not matter."""
    base_fee_only = {
        "base_rate": "0%" if "base_tiers" in agreed else "1%",
        "performance_rate": "0%",
    }
    return contract(start, amount, **base_fee_only | agreed).worth(amount)


def postpaid(start, amount, **agreed):
    return prepaid(start, amount, base_timing="arrears", **agreed)


def traded(start, amount, **agreed):
    """Valued from its trades and the closes."""
    return contract(start, amount, valuation_source="holdings", **agreed)


@dataclass(frozen=True)
class Story:
    """`facts` are this contract's and the market's; `others` are earlier terms and relatives."""

    contract: Contract
    facts: tuple = ()
    termination: Termination | None = None
    closing: tuple | None = None
    others: tuple = ()
    is_withdrawn: bool = False

    @property
    def id(self):
        return self.contract.contract_id

    def _with(self, *facts):
        return replace(self, facts=(*self.facts, *facts))

    # What happens to the contract.

    def increased(self, when, amount):
        return self._with(Flow(self.id, day(when), amount))

    def decreased(self, when, amount):
        return self.increased(when, -amount)

    def terminated(self, when, reason="early"):
        return replace(self, termination=Termination(self.id, day(when), Reason(reason)))

    def amended(self, when, base_rate):
        return self._with(Amendment(self.id, day(when), rate(base_rate)))

    def waived(self, when, fee, amount):
        return self._with(Waiver(self.id, day(when), Fee(fee), amount, "Goodwill", "Director"))

    def withdrawn(self):
        return replace(self, is_withdrawn=True)

    def renewed(self, *, start=None, days=None, amount=None, **agreed):
        """The next term: a year long by default, and on the same terms but for those given."""
        opens = day(start) or self.contract.counted_days(self.dossier.ending.date).stop
        following = self.contract._replace(
            contract_id=f"{self.id}+",
            start_date=opens,
            maturity_date=opens + timedelta(days) if days else add_months(opens, 12),
            initial_amount=amount,
            terms=terms(self.contract.terms, **agreed),
            renews=self.id,
        )
        return Story(following, others=(*self.others, self))

    def beside(self, *stories):
        return replace(self, others=(*self.others, *stories))

    # What happens in the account.

    def worth(self, value, realised=None):
        """The value reported for the end date, whichever day that turns out to be."""
        return replace(self, closing=(value, realised))

    def reported(self, when, value, realised=None):
        return self._with(ReportedValue(self.id, day(when), value, realised))

    def trade(self, when, kind, code="", quantity=0, price=0, **cash):
        return self._with(Trade(self.id, day(when), TradeKind(kind), code, quantity, price, **cash))

    def paid(self, when, amount, *invoices, kind="payment"):
        """A row of the payments table."""
        return self._with(Payment(self.id, day(when), PaymentKind(kind), amount, invoices))

    def issued(self, *invoices):
        return self._with(*invoices)

    def bought(self, when, code, quantity, price, **costs):
        return self.trade(when, "buy", code, quantity, price, **costs)

    def sold(self, when, code, quantity, price, **costs):
        return self.trade(when, "sell", code, quantity, price, **costs)

    # What happens in the market.

    def close(self, when, code, price):
        return self._with(Price(day(when), code, price))

    def action(self, ex_date, kind, code, amount=0, ratio=0, status="final", pay_date=None, **into):
        details = (amount, Fraction(ratio), Certainty(status), day(pay_date))
        return self._with(Action(code, ActionKind(kind), day(ex_date), *details, **into))

    def fx(self, when, won, currency="USD"):
        return self._with(ExchangeRate(day(when), currency, won))

    def marked(self, code, status="listed", since=None, **about):
        return self._with(Instrument(code, status=Listing(status), status_date=day(since), **about))

    def exchange_closed(self, when):
        return self._with(Override(day(when), open=False))

    # What follows from it all.

    @property
    def dossier(self):
        own = [_only(kind, self.facts) for kind in (Flow, Trade, ReportedValue, Amendment, Waiver)]
        dossier = Dossier(self.contract, self.termination, *own, withdrawn=self.is_withdrawn)
        dossier.payments, dossier.invoices = _only(Payment, self.facts), _only(Invoice, self.facts)
        if self.closing:
            dossier.reports.insert(0, ReportedValue(self.id, dossier.ending.date, *self.closing))
        return dossier

    @property
    def book(self):
        stories = (*self.others, self)
        facts = [fact for story in stories for fact in story.facts]
        closes = defaultdict(dict)
        for price in _only(Price, facts):
            closes[price.code][price.date] = price.close
        # As in the book, a later action with the same code, kind and ex-date replaces the earlier.
        actions = {action[:3]: action for action in _only(Action, facts)}.values()
        calendar = Calendar(Venue.EXCHANGE, _only(Override, facts))
        evidence = Evidence(fx=_only(ExchangeRate, facts))
        market = Market(dict(closes), actions, _only(Instrument, facts), calendar, evidence)
        return Book((story.dossier for story in stories), market)

    @property
    def case(self):
        return self.book.case(self.id)

    @property
    def settlement(self):
        return settle(self.case)

    def value(self, when):
        return self.case.value_on(day(when))

    def draft(self, through=None, after=()):
        return draft_bill(self.book, self.id, day(through) or self.dossier.ending.date, after)

    def billed(self, through=None, after=()):
        """The invoices in `after`, and the one that a run through that date would issue."""
        draft = self.draft(through, after)
        issued = Invoice(len(after) + 1, self.id, draft.date, draft.date, draft.lines)
        return [*after, issued] if draft.lines else [*after]


def _only(kind, facts):
    return [fact for fact in facts if isinstance(fact, kind)]


def lines(story, through=None, after=()):
    """The next bill, as (date, kind, amount)."""
    drafted = story.draft(through, after).lines
    return [(str(line.date), line.kind.value, line.amount) for line in drafted]


def amounts(story, through=None, after=()):
    return [amount for _, _, amount in lines(story, through, after)]


def refunds(story):
    return [amount for _, kind, amount in lines(story) if kind == "base_refund"]


def closing_fees(story):
    settlement = story.settlement
    return settlement.performance_fee, settlement.termination_fee


def working_of(story, through=None, after=()):
    """All the words and numbers that explain the next bill, in English."""
    cells = []
    for working in story.draft(through, after).workings:
        cells += [part for step in working.steps for part in step if part is not None]
        cells += [cell for table in working.tables for row in table.rows for cell in row]
        cells += working.notes
    return "\n".join(show(cell, {}) for cell in cells)
