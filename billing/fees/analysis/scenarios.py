"""What one contract would cost in a loss, a flat term, a gain and an early exit."""

from datetime import date, timedelta
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from billing.core.lines import Charge, LineKind
from billing.core.money import Rate, Won, in_clients_favour, vat_on
from billing.core.text import Text
from billing.fees.book import Book
from billing.fees.contract import Contract, Dossier, Reason, Termination
from billing.fees.performance import hurdle_return
from billing.valuation.account import ReportedValue
from billing.valuation.market import Market

_STEP = Fraction(1, 10)


class Scenario(NamedTuple):
    """One worked outcome. `growth` is the return over the time that the money stays."""

    title: Text
    growth: Rate
    end_date: date
    profit: Won
    charges: list[Charge]
    vat: Won

    def fee(self, *kinds: LineKind) -> Won:
        return sum(charge.amount for charge in self.charges if charge.kind in kinds)

    @property
    def total(self) -> Won:
        return self.fee(*LineKind) + self.vat


def scenarios(contract: Contract) -> list[Scenario]:
    """The contract must stand alone and be valued as reported.

    The gain is ten points over the term's hurdle, so that it shows a performance fee.
    """
    maturity = contract.maturity_date
    days = (maturity - contract.start_date).days
    gain = Fraction(ceil(hurdle_return(contract.terms.hurdle_rate, days) * 100), 100) + _STEP
    halfway = contract.start_date + timedelta(days=days // 2)
    return [
        played(contract, Text("In a loss"), -_STEP, maturity),
        played(contract, Text("With no change"), Fraction(0), maturity),
        played(contract, Text("With a gain"), gain, maturity),
        played(contract, Text("Leaving halfway"), gain, halfway),
    ]


def played(contract: Contract, title: Text, growth: Rate, end: date) -> Scenario:
    own, amount = contract.contract_id, contract.initial_amount or 0
    profit = in_clients_favour(amount * growth)
    value = ReportedValue(own, end, amount + profit)
    dossier = Dossier(contract, Termination(own, end, Reason.EARLY), reports=[value])
    charges = list(Book([dossier], Market()).owed(own, end).charges.values())
    vat = sum(vat_on(charge.amount, contract.terms.vat_rate) for charge in charges)
    return Scenario(title, growth, end, profit, charges, vat)
