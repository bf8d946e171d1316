"""A fund in memory, launched on Monday 2025-03-03 at 100 euros a share."""

from datetime import date
from fractions import Fraction

from billing.core.calendar import Calendar, Venue
from billing.funds.books import ClassBook, Portfolio
from billing.funds.instructions import Event, EventKind, Order, OrderKind
from billing.funds.pools import Pools
from billing.funds.terms import Fund, ShareClass
from billing.funds.umbrella import Umbrella
from billing.valuation.evidence import Evidence
from billing.valuation.market import Market

F = Fraction
MON, TUE, WED, THU, FRI = (date(2025, 3, 3 + n) for n in range(5))


def share_class(name="A", rate=0, fund="F", **terms):
    usual = {"currency": "EUR", "launch_date": MON, "launch_price": 100}
    return ShareClass(fund, name, **usual | terms, management_rate=F(rate))


def buy(holder, amount, day=MON, name="A", **more):
    return Order("F", name, holder, day, OrderKind.SUBSCRIBE, amount, **more)


def sell(holder, shares, day=TUE, name="A", **more):
    return Order("F", name, holder, day, OrderKind.REDEEM, 0, shares, **more)


def convert(holder, shares, into, day=TUE, name="A"):
    return Order("F", name, holder, day, OrderKind.CONVERT, 0, shares, into)


def event(action, day=TUE, fund="F", **more):
    return Event(fund, day, EventKind(action), **more)


def portfolio(*rows, gains=None, fx=(), published=None, name="F", **terms):
    """Its assets are the cash that dealing brought, plus the `gains` made by each day."""

    def assets(day, cash):
        return cash + sum(gain for since, gain in (gains or {}).items() if since <= day)

    classes = [row for row in rows if isinstance(row, ShareClass)] or [share_class(fund=name)]
    return Portfolio(
        Fund(name, **{"base_currency": "EUR", "gate_rate": F(0)} | terms),
        {each.class_id: ClassBook(each, F(each.launch_price)) for each in classes},
        Market(calendar=Calendar(Venue.LUXEMBOURG), evidence=Evidence(fx=fx)),
        assets,
        [row for row in rows if isinstance(row, Order)],
        sorted((row for row in rows if isinstance(row, Event)), key=lambda each: each.date),
        published or {},
    )


def run_all(*funds, through=FRI, shared=(), pools=None):
    Umbrella(funds, shared, Pools(lambda pool, day: pools[day])).run(through)
    return funds


def run(*rows, through=FRI, **more):
    return run_all(portfolio(*rows, **more), through=through)[0]


def on(fund, day, name="A"):
    return next(each for each in fund.prices if (each.date, each.class_id) == (day, name))


def deals(fund, *fields, after=MON):
    later = (each for each in fund.deals if each.date > after)
    return [tuple(getattr(each, name) for name in fields) for each in later]
