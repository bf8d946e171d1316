"""Random accounts that run through several terms, and that can be told in more than one way.

An account holds cash and 1,000 shares of X. Its worth on any day is plain arithmetic, done here.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

from hypothesis import strategies as st

from billing.core.calendar import Calendar
from billing.core.lines import CLOSING_KINDS
from billing.fees.terms.model import FOR_EVER
from tests.fees.strategies import each_day, one_of
from tests.support.contracts import contract

START, DEPOSIT, SHARES, COST = date(2025, 6, 12), 100_000_000, 1000, 40_000
TERM = timedelta(28)  # From that start, each term ends on a day when the exchange is open.
OPEN_DAYS = list(filter(Calendar().is_open, each_day(START, START + 4 * TERM)))
TERMS = {
    "client_type": one_of(["retail", "retail", "professional"]),
    "service": one_of(["discretionary", "advisory"]),
    "product": one_of(["standard", "standard", "ipo"]),
    "hurdle_rate": one_of(["0%", "5%"]),
    "performance_rate": one_of(["20%", "100%"]),
    "hurdle_index": one_of([None, None, "KOSPI"]),
    "index_basis": one_of(["average", "flows"]),
    "minimum_return": one_of([None, None, "8%"]),
    "performance_cap_rate": one_of([None, None, "3%"]),
    "loss_carry_forward": one_of([0, 1, FOR_EVER]),
    "settle_on_decrease": one_of([True, True, False]),
    "rounding_unit": one_of([1, 1000]),
    "fees_paid_from": one_of(["account", "account", "client"]),
}


class Movement(NamedTuple):
    """Fee money that leaves the account, or comes back where negative."""

    day: date
    amount: int
    entered_as: str
    under_term: int = 0


@dataclass(frozen=True)
class Chain:
    """`prices` change once a week. Half the shares are sold on `sale`, if there is one."""

    terms: tuple
    prices: tuple
    flows: tuple
    sale: date | None
    source: str = "holdings"
    movements: tuple = ()
    events: tuple = ()

    def price(self, day):
        return self.prices[min(max(0, (day - START).days // 7), len(self.prices) - 1)]

    def shares(self, day):
        return SHARES // 2 if self.sale and self.sale <= day else SHARES

    def gain(self, day):
        """All that the shares have made, before any fee."""
        sold = SHARES - self.shares(day)
        made = sold * (self.price(self.sale) - COST) if sold else 0
        return made + self.shares(day) * (self.price(day) - COST)

    def worth(self, day):
        moved = sum(amount for when, amount in self.flows if when <= day)
        paid = sum(each.amount for each in self.movements if each.day <= day)
        return DEPOSIT + moved + self.gain(day) - paid

    def end_of(self, term):
        return START + (term + 1) * TERM

    def stories(self):
        """A story for each term. The last one's book holds them all."""
        told = [contract(START, DEPOSIT, until=START + TERM, **self._agreed(0))]
        told[0] = self._with_facts(told[0], 0)
        for term in range(1, len(self.terms)):
            told.append(self._with_facts(told[-1].renewed(days=28, **self._agreed(term)), term))
        return told

    def lines(self):
        """Every line that is owed, as (term, day, kind, amount with VAT)."""
        stories = self.stories()
        book = stories[-1].book
        return [
            (term, day, kind, charge.amount + vat_of(charge.amount, story))
            for term, story in enumerate(stories)
            for (kind, day), charge in book.owed(story.id, date.max - TERM).charges.items()
            if charge.amount
        ]

    def closing_fees(self):
        return [(term, day, fee) for term, day, kind, fee in self.lines() if kind in CLOSING_KINDS]

    def paying(self, *movements):
        return replace(self, movements=movements)

    def _agreed(self, term):
        return self.terms[term] | {"valuation_source": self.source}

    def _with_facts(self, story, term):
        for day, amount, entered_as, under_term in self.movements:
            if under_term == term and entered_as == "payment":
                story = story.paid(day, abs(amount), kind="payment" if amount > 0 else "refund")
            elif under_term == term:
                kind = entered_as if amount > 0 else "fee_refund"
                story = story.trade(day, kind, amount=abs(amount))
        return self._with_the_account(story) if term == 0 else story

    def _with_the_account(self, story):
        code, factor = dict.fromkeys(OPEN_DAYS, "X"), dict.fromkeys(OPEN_DAYS, 1)
        for when, event in self.events:
            later = [day for day in OPEN_DAYS if day >= when]
            if event == "sweep":
                story = story.trade(when, "sweep_in", amount=7_000_000)
                story = story.trade(later[3], "sweep_out", amount=7_000_000)
                continue
            into = {"new_code": "Y"} if event == "merger" else {}
            story = story.action(when, event, "X", ratio=2, **into)
            for day in later:
                code[day], factor[day] = into.get("new_code", "X"), 2
        story = story.bought(START, "X", SHARES, COST)
        if day := self.sale:
            quantity, price = SHARES // 2 * factor[day], self.price(day) // factor[day]
            story = story.sold(day, code[day], quantity, price)
        for day, amount in self.flows:
            story = story.increased(day, amount)
        for day in OPEN_DAYS:
            story = story.close(day, code[day], self.price(day) // factor[day])
            story = story.close(day, "KOSPI", 3000 - self.price(day - TERM) // 100)
            story = story.reported(day, self.worth(day))
        return story


def vat_of(amount, story):
    size = abs(amount) // 10 if story.contract.terms.vat_rate else 0
    return size if amount > 0 else -size


def open_days(first=START, last=OPEN_DAYS[-5]):
    return one_of([day for day in OPEN_DAYS if first <= day <= last])


@st.composite
def chains(draw, rising=False, **fixed):
    terms = []
    for _ in range(draw(st.integers(1, 3))):
        agreed = draw(st.fixed_dictionaries(TERMS)) | fixed
        terms.append(
            agreed | {"settle_on_decrease": False} if agreed["product"] == "ipo" else agreed
        )
    days = open_days(OPEN_DAYS[1], START + len(terms) * TERM)
    prices = draw(st.lists(st.integers(10, 45).map(lambda n: n * 2000), min_size=12, max_size=12))
    amounts = one_of([-20_000_000, -7_000_003, -1_000_000, 15_000_000])
    return Chain(
        tuple(terms),
        tuple(sorted(max(COST, price) for price in prices) if rising else prices),
        tuple(draw(st.lists(st.tuples(days, amounts), max_size=3))),
        draw(st.none() | days),
    )
