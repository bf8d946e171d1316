"""What a fee-bearing amount costs for a year: a flat rate, tiers, a minimum, amendments.

The base fee is then the same for all of them: each day costs the yearly fee ÷ 365.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction

from billing.core.money import Rate, Won, percent
from billing.core.period import Period
from billing.core.records import Compact
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.fees.case import Stretch
from billing.fees.contract import Amendment, Contract
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind
from billing.fees.terms.model import Bands, Basis, Terms, TierMode, band_for
from billing.fees.terms.provisions import Rule, set_to, unless


def _tiers_explained(contract: Contract) -> Iterator[Text]:
    terms = contract.terms
    yield Text("The yearly rate goes by the size of the account.")
    for floor, rate in terms.base_tiers:
        yield Text("From {floor} won: {rate} a year", floor=floor, rate=percent(rate))
    if terms.tier_mode is TierMode.MARGINAL:
        yield Text("Each part of the amount pays the rate of its own band.")
    else:
        yield Text("The whole amount pays the rate of the band that it reaches.")
    if contract.household:
        yield Text("The band is found from your household's contracts added together.")


BASE_TIERS = Term(
    "base_tiers",
    Text("Base rate tiers"),
    "구간별요율",
    Kind.RATES_BY_AMOUNT,
    Text("Such as 0: 1%; 500,000,000: 0.8%, with the base rate at 0%"),
    topic=Topic.BASE_RATE,
    tabled=lambda _: "",  # The base rate's cell has it.
    rules=(
        Rule(
            Text("The amount is divided into the bands of the fee table, each at its own rate."),
            set_to("tier_mode", TierMode.MARGINAL),
        ),
        Rule(
            Text("The rate of the band that the amount reaches applies to all of it."),
            set_to("tier_mode", TierMode.WHOLE),
        ),
        Rule(
            Text(
                "Contracts agreed to be one household find their band from their amounts added "
                "together, and share the fee in proportion."
            ),
            unless(set_to("base_basis", Basis.NET_ASSETS)),
        ),
    ),
    explained=_tiers_explained,
    advertised=lambda terms: terms.tier_mode,
)
MINIMUM_FEE = Term(
    "minimum_fee",
    Text("Minimum fee a year"),
    "최저수수료 연최저수수료",
    Kind.WON,
    topic=Topic.BASE_FEE,
    rules=(
        Rule(
            Text(
                "On a day when the yearly fee would be less than the minimum, the minimum ÷ 365 "
                "is charged."
            )
        ),
    ),
    explained=lambda contract: [
        Text("It is at least {amount} won a year, by the day.", amount=contract.terms.minimum_fee)
    ],
    advertised=lambda terms: Text("at least {amount} won a year", amount=terms.minimum_fee),
)


class Priced(Compact, frozen=True):
    """Days at one yearly fee: simply amount × `rate`, or else an `agreed` one, and how it arose."""

    period: Period
    amount: Won
    rate: Rate | None
    agreed: tuple[Fraction, Text] | None = None

    @property
    def yearly(self) -> Fraction:
        return self.agreed[0] if self.agreed else self.amount * (self.rate or Fraction(0))

    @property
    def how(self) -> Text:
        if self.agreed:
            return self.agreed[1]
        return arithmetic("{amount} × {rate}", amount=self.amount, rate=percent(self.rate or 0))


class Tariff:
    """The yearly base fee on any amount. The `household`'s stretches count towards its tiers."""

    def __init__(
        self, terms: Terms, amendments: Sequence[Amendment], household: Sequence[Stretch] = ()
    ) -> None:
        self._terms = terms
        self._amendments = sorted(amendments, key=lambda amendment: amendment.date)
        self._household = household
        self.turning_days = [amendment.date for amendment in amendments]
        self.turning_days += [
            day for stretch in household for day in (stretch.period.start, stretch.period.stop)
        ]

    @property
    def is_free(self) -> bool:
        terms = self._terms
        return not (terms.base_rate or terms.base_tiers or terms.minimum_fee or self._amendments)

    def price(self, stretches: Iterable[Stretch]) -> list[Priced]:
        if self.turning_days:
            stretches = [
                Stretch(run, amount)
                for period, amount in stretches
                for run in period.split_at(self.turning_days)
            ]
        if self._amendments or self._terms.base_tiers:
            priced = [self._price(run.period, run.amount) for run in stretches]
        else:
            priced = [Priced(run.period, run.amount, self._terms.base_rate) for run in stretches]
        return list(map(self._with_minimum, priced)) if self._terms.minimum_fee else priced

    def _price(self, run: Period, amount: Won) -> Priced:
        amended = [new.base_rate for new in self._amendments if new.date <= run.start]
        if self._terms.base_tiers and not amended:
            return self._tiered(run, amount)
        rate = amended[-1] if amended else self._terms.base_rate
        return Priced(run, amount, rate)

    def _tiered(self, run: Period, amount: Won) -> Priced:
        total = amount + self.household_on(run.start)
        parts = slices(self._terms.base_tiers, self._terms.tier_mode, total)
        yearly = sum((size * rate for size, rate in parts), Fraction(0))
        how = arithmetic(" + ".join(f"{size:,} × {percent(rate)}" for size, rate in parts))
        if total == amount:
            return Priced(run, amount, None, (yearly, how))
        how = Text(
            "({tiers}) × {own} ÷ the household's {total}", tiers=how, own=amount, total=total
        )
        return Priced(run, amount, None, (yearly * amount / total, how))

    def household_on(self, day: date) -> Won:
        return sum(each.amount for each in self._household if each.period.covers(day))

    def _with_minimum(self, priced: Priced) -> Priced:
        minimum = self._terms.minimum_fee
        if priced.yearly >= minimum:
            return priced
        how = Text("the minimum fee, as {fee} is less", fee=priced.how)
        return priced._replace(rate=None, agreed=(Fraction(minimum), how))


def slices(tiers: Bands, mode: TierMode, total: Won) -> list[tuple[Won, Rate]]:
    if mode is TierMode.WHOLE or not total:
        return [(total, band_for(tiers, total).rate)]
    reached = [band for band in tiers if band.floor < total]
    ceilings = [*(band.floor for band in reached[1:]), total]
    return [(top - floor, rate) for (floor, rate), top in zip(reached, ceilings, strict=True)]
