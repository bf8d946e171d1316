"""The columns that turn a fee-bearing amount into a yearly fee: rate, tiers, household, minimum."""

from datetime import date

from billing.core.text import Text
from billing.fees.base_fee.tariff import Tariff
from billing.fees.terms.model import TierMode
from billing.services.proof.inputs import Inputs
from billing.services.proof.sheets import Sheets, amount_input
from statements.live.formulas import ZERO, Formula, added, larger, smaller, when
from statements.live.pages import Row, Shape
from statements.live.rounding import Precise


class TariffColumns:
    def __init__(self, sheets: Sheets, inputs: Inputs, own: Tariff) -> None:
        self._fractions, self._inputs, self._own = sheets.fractions, inputs, own
        self._household = bool(inputs.tiers and inputs.case.contract.household)
        self._has_rate = inputs.base_rate is not None or bool(inputs.amendments)
        self.headers = [
            *([Text("Rest of the household")] if self._household else []),
            *(Text("In tier {number}", number=n + 1) for n in range(len(inputs.tiers))),
            *([Text("Base rate")] if self._has_rate else []),
            Text("Yearly fee"),
        ]

    @property
    def one_rate(self) -> Formula | None:
        """The rate, where the yearly fee is always simply amount × rate."""
        inputs = self._inputs
        return None if inputs.amendments or inputs.minimum_fee is not None else inputs.base_rate

    def yearly(self, row: Row, day: date, amount: Formula) -> Precise:
        inputs, fractions = self._inputs, self._fractions
        amended = [rate for since, rate in inputs.amendments if since <= day]
        rate = amended[-1] if amended else inputs.base_rate
        if rate is None:
            fee = self._tiered(row, day, amount)
            row.text(*[""] * self._has_rate)
        else:
            row.text(*[""] * (self._household + len(inputs.tiers)))
            fee = fractions.at(Precise(amount), row.put(rate, Shape.RATE))
        if inputs.minimum_fee is not None:
            fee = fractions.higher(fee, Precise(inputs.minimum_fee))
        return fee.shown(row)

    def _tiered(self, row: Row, day: date, amount: Formula) -> Precise:
        tiers, fractions = self._inputs.tiers, self._fractions
        size = amount + (amount_input(row, self._own.household_on(day)) if self._household else 0)
        parts = []
        for (floor, rate), above in zip(tiers, [*tiers[1:], None], strict=True):
            if self._inputs.case.terms.tier_mode is TierMode.WHOLE:
                within = size if above is None else when(size < above.floor, size, ZERO)
                part = when(size < floor, ZERO, within)
            else:
                part = larger(0, (size if above is None else smaller(size, above.floor)) - floor)
            parts.append(fractions.at(Precise(row.put(part)), rate))
        fee = fractions.total(parts, added([part.plain for part in parts]))
        return fractions.times(fee, amount, larger(1, size)) if self._household else fee
