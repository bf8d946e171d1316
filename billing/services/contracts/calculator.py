"""What a prospect would pay. It runs the billing engine on a contract that is never stored."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.errors import Problem, Refused
from billing.core.money import Rate, Won, in_clients_favour, percent
from billing.core.period import add_months
from billing.core.text import Text
from billing.fees.book import Book
from billing.fees.contract import Contract, Dossier, Reason, Termination
from billing.fees.performance import hurdle_return
from billing.fees.terms.consistency import contradictions_in
from billing.fees.terms.model import Basis, Product, Terms
from billing.fees.terms.policy import Policy, in_force
from billing.fees.terms.policy_checks import no_such_plan
from billing.readers.layouts.terms import TERM_COLUMNS
from billing.readers.parsing import values
from billing.services.base.office import Office
from billing.services.contracts.contract_view import Fees, fees_in
from billing.valuation.account import ReportedValue, Source
from billing.valuation.market import Market

LONGEST_TERM = 60
_LONGEST_VALUE = 60
_A_HAIR = Fraction(1, 100_000)
_TERMS = ("hurdle_rate", "performance_rate", "base_rate", "client_type", "service")
_EXAMPLE = {"amount": "100,000,000", "months": "12", "growth": "10%", "leaves_after": ""}
PROSPECT = tuple(_EXAMPLE)
FIELDS = (*PROSPECT, *_TERMS)


class Prospect(NamedTuple):
    """An imagined contract. `growth` is the return over its whole time, not a yearly one."""

    start: date
    amount: Won
    months: int
    growth: Rate
    leaves_after: int | None
    terms: Terms


class Quote(NamedTuple):
    """A prospect's fees, their `curve` at other returns, and `notes` on what was assumed."""

    prospect: Prospect
    fees: Fees
    profit: Won
    curve: dict[Rate, Won]
    notes: list[Text]

    @property
    def kept(self) -> Won:
        return self.profit - self.fees.total

    @property
    def net_return(self) -> Rate:
        return Fraction(self.kept, self.prospect.amount)


def standard_policy(office: Office) -> Policy:
    with office.read() as reader:
        return in_force(reader.policies, office.today)


def starting_values(policy: Policy) -> dict[str, str]:
    """An example on the policy's terms, as it would be typed. Tiers leave the base rate blank."""
    terms = policy.fill_in({})
    if terms["base_tiers"]:
        del terms["base_rate"]
    standard = {name: terms.get(name, "") for name in _TERMS}
    return _EXAMPLE | {
        name: percent(value) if isinstance(value, Fraction) else str(value)
        for name, value in standard.items()
    }


def quote(policy: Policy, typed: Mapping[str, str], start: date) -> Quote:
    """Raises `Refused` with a problem for each wrong field."""
    if plan := typed.get("plan", "").strip():
        if not (schedule := policy.schedule_for({"plan": plan})):
            raise Refused(Problem(no_such_plan(policy).reason, column="plan"))
        policy = Policy(policy.effective, policy.under(schedule))
    prospect = _read(policy, typed, start)
    terms, notes = simplified(prospect.terms)
    prospect = prospect._replace(terms=terms)
    fees, profit = fees_at(prospect, prospect.growth), _profit(prospect, prospect.growth)
    return Quote(prospect, fees, profit, fee_curve(prospect), notes)


def fee_curve(prospect: Prospect) -> dict[Rate, Won]:
    """The total fee at each return. It bends at the hurdle, and jumps at a minimum return."""
    terms, growth = prospect.terms, prospect.growth
    low, high = min(Fraction(-1, 10), growth), max(Fraction(3, 10), growth)
    days = _contract(prospect).counted_days(_end_date(prospect)).days
    turns = {growth, hurdle_return(terms.hurdle_rate, days)}
    if terms.minimum_return is not None:
        jump = hurdle_return(terms.minimum_return, days)
        turns |= {jump - _A_HAIR, jump + _A_HAIR}
    rates = {low + (high - low) * n / 20 for n in range(21)} | {min(n, high) for n in turns}
    return {rate: fees_at(prospect, rate).total for rate in sorted(rates)}


def fees_at(prospect: Prospect, growth: Rate) -> Fees:
    contract, end = _contract(prospect), _end_date(prospect)
    value = ReportedValue("", end, prospect.amount + _profit(prospect, growth))
    dossier = Dossier(contract, Termination("", end, Reason.EARLY), reports=[value])
    return fees_in(Book([dossier], Market()).owed("", end), contract, end)


def _contract(prospect: Prospect) -> Contract:
    maturity = add_months(prospect.start, prospect.months)
    return Contract("", "", prospect.start, maturity, prospect.amount, prospect.terms)


def _end_date(prospect: Prospect) -> date:
    return add_months(prospect.start, prospect.leaves_after or prospect.months)


def _profit(prospect: Prospect, growth: Rate) -> Won:
    return in_clients_favour(prospect.amount * growth)


def simplified(terms: Terms) -> tuple[Terms, list[Text]]:
    """Some terms need figures that only a real account has."""
    notes = []
    if terms.hurdle_index:
        notes.append(Text("The hurdle index is taken to end where it started."))
    if terms.base_basis is Basis.NET_ASSETS:
        notes.append(Text("The base fee is estimated on the contract amount, not on net assets."))
    if terms.product is Product.IPO:
        notes.append(Text("All of the profit is taken to be realised."))
    if terms.excluded_assets:
        notes.append(Text("The account is taken to hold no excluded assets."))
    simple = replace(
        terms,
        excluded_assets=None,
        hurdle_index=None,
        base_basis=Basis.CONTRACT_AMOUNT,
        product=Product.STANDARD,
        valuation_source=Source.REPORTED,
    )
    return simple, notes


def _read(policy: Policy, typed: Mapping[str, str], start: date) -> Prospect:
    parsers: dict[str, Callable[[str], Any]] = {
        "amount": values.parse_positive_count,
        "months": _months,
        "growth": _growth,
        "leaves_after": _months,
        **{column.name: column.parse for column in TERM_COLUMNS if column.name in _TERMS},
    }
    optional = {"leaves_after", *policy.fill_in({})}
    read, problems = {}, []
    for name, parse in parsers.items():
        try:
            if text := typed.get(name, "").strip():
                read[name] = parse(_short(text, name))
            elif name not in optional:
                raise values.BadValue(Text("This value is required."))
        except values.BadValue as bad:
            problems.append(Problem(bad.expected, column=name))
    if read.get("leaves_after", 0) >= read.get("months", LONGEST_TERM + 1):
        reason = Text("Give fewer months than the term, or leave it blank to stay to maturity.")
        problems.append(Problem(reason, column="leaves_after"))
    if problems:
        raise Refused(*problems)
    terms = Terms(**policy.fill_in({name: read[name] for name in _TERMS if name in read}))
    if conflicts := [Problem(each.reason) for each in contradictions_in(terms)]:
        raise Refused(*conflicts)
    return Prospect(
        start, read["amount"], read["months"], read["growth"], read.get("leaves_after"), terms
    )


def _short(text: str, name: str) -> str:
    """Rates are echoed in the working, so a bare number can safely be a percentage."""
    if len(text) > _LONGEST_VALUE:
        raise values.BadValue(Text("This is too long to be a figure."))
    return f"{text.removesuffix('%')}%" if name.endswith("_rate") else text


def _months(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,2}", text) or not 1 <= int(text) <= LONGEST_TERM:
        raise values.BadValue(Text("Give whole months from 1 to {most}.", most=LONGEST_TERM))
    return int(text)


def _growth(text: str) -> Rate:
    match = re.fullmatch(r"([+-]?[0-9]{1,4}(?:\.[0-9]{1,6})?) ?%?", text.replace("−", "-"))
    if not match or not -100 <= Fraction(match[1]) <= 1000:
        raise values.BadValue(Text("Give a return from -100% to 1000%, such as 10%."))
    return Fraction(match[1]) / 100
