"""A seeded firm with a year of accounts, and the broker's values worked out without ilim."""

import random
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from billing.core.calendar import Calendar
from billing.core.period import Period, add_months

THROUGH = date(2025, 4, 30)
DAYS = [day for day in Period(date(2024, 1, 1), THROUGH).each_day() if Calendar().is_open(day)]
MONTH_ENDS = list({day.replace(day=1): day for day in DAYS}.values())
RISING, FALLING = 12, -12  # The market's drift, in hundredths of a percent a day.
_STOCKS, _MODELS = 60, 4


class Flow(NamedTuple):
    date: date
    amount: int


class Trade(NamedTuple):
    date: date
    kind: str
    code: str = ""
    quantity: int = 0
    price: int = 0
    commission: int = 0
    tax: int = 0
    amount: int = 0


@dataclass
class Account:
    """Nobody else holds `own_stock`, so a slip in its closes or its split touches one account."""

    id: str
    source: str
    start: date
    amount: int
    own_stock: str
    closes: dict[str, dict[date, int]]
    splits: dict[date, int] = field(default_factory=dict)
    flows: list[Flow] = field(default_factory=list)
    trades: list[Trade] = field(default_factory=list)
    values: dict[date, int] = field(default_factory=dict)

    @property
    def end(self):
        return add_months(self.start, 12)

    @property
    def priced_on(self):
        return max(day for day in DAYS if day <= self.end)

    def held(self, day):
        shares = dict.fromkeys(self.closes, 0)
        for trade in self.trades:
            if trade.date <= day and trade.quantity:
                count = trade.quantity if trade.kind == "buy" else -trade.quantity
                for ex_date, ratio in self.splits.items() if trade.code == self.own_stock else ():
                    count *= ratio if trade.date < ex_date <= day else 1
                shares[trade.code] += count
        return shares

    def cash(self, day):
        cash = self.amount + sum(flow.amount for flow in self.flows if flow.date <= day)
        for trade in self.trades:
            if trade.date <= day:
                way = 1 if trade.kind in ("sell", "interest") else -1
                cash += way * (trade.quantity * trade.price + trade.amount)
                cash -= trade.commission + trade.tax
        return cash

    def worth(self, day):
        return self.cash(day) + sum(n * self.closes[c][day] for c, n in self.held(day).items())


def make_firm(seed, drift, size):
    """Half are valued from holdings. One in six holds five stocks that follow no model."""
    dice = random.Random(seed)
    market = [drift + round(dice.gauss(0, 110)) for _ in DAYS]
    stocks = {f"{100_000 + 10 * n}": _walk(dice, market) for n in range(_STOCKS)}
    models = [dice.sample(list(stocks), 12) for _ in range(_MODELS)]
    accounts = []
    for number in range(size):
        codes = dice.sample(list(stocks), 4) if dice.random() < 1 / 6 else dice.choice(models)
        own = f"{200_000 + 10 * number}"
        closes = {code: stocks[code] for code in codes} | {own: _walk(dice, market)}
        source = "holdings" if number % 2 else "reported"
        amount = dice.randrange(10, 200) * 10_000_000
        account = Account(f"S{number:04}", source, dice.choice(DAYS[:60]), amount, own, closes)
        _live_a_year(dice, account)
        accounts.append(account)
    return accounts


def _walk(dice, market):
    close, beta, closes = dice.randrange(20_000, 300_000), dice.randint(60, 140), {}
    for day, move in zip(DAYS, market, strict=True):
        close = close * (10_000 + move * beta // 100 + round(dice.gauss(0, 190))) // 10_000
        closes[day] = close
    return closes


def _live_a_year(dice, account):
    days = [day for day in DAYS if account.start <= day <= account.end]
    ex_date, ratio = dice.choice(days[20:-20]), dice.choice((2, 5, 10))
    account.splits[ex_date] = ratio
    series = account.closes[account.own_stock]
    series.update({day: close // ratio for day, close in series.items() if day >= ex_date})
    weights = {code: dice.randint(70, 130) for code in account.closes}
    invested = dice.randint(80, 96)
    flow_days = dice.sample(days[8:-3], dice.randint(1, 4))
    for day in sorted({days[0], days[5], *flow_days, *dice.sample(days, 2)}):
        if day == days[5]:
            account.trades.append(Trade(day, "fee", amount=account.amount // 100))
        if day in flow_days:
            percent = dice.choice((2, 4, 7, 11, 14, 18, 25, 35)) * dice.choice((1, 1, -1))
            unit = dice.choice((10_000, 1_000_000, 1_000_000))
            amount = max(1, account.worth(day) * abs(percent) // 100 // unit) * unit
            account.flows.append(Flow(day, amount if percent > 0 else -amount))
        if day != days[5]:
            _rebalance(dice, account, day, weights, invested)
    # Some brokers take expected selling costs off. Half of the traded accounts have one value only.
    costs = dice.choice((0, 0, 20))
    monthly = account.source == "reported" or dice.random() < 0.5
    for day in [*(d for d in MONTH_ENDS if monthly and d in days), days[-1]]:
        account.values[day] = account.worth(day) * (10_000 - costs) // 10_000


def _rebalance(dice, account, day, weights, invested):
    budget, held = account.worth(day) * invested // 100, account.held(day)
    for code, weight in weights.items():
        price = account.closes[code][day] * dice.randint(985, 1015) // 1000
        more = budget * weight // sum(weights.values()) // price - held[code]
        if cost := abs(more) * price:
            kind, tax = ("buy", 0) if more > 0 else ("sell", cost * 18 // 10_000)
            account.trades.append(Trade(day, kind, code, abs(more), price, cost // 10_000, tax))


def tables_of(accounts):
    """The book as rows, each table's header first."""
    terms = "hurdle_rate performance_rate base_rate valuation_source"
    headers = {
        "contracts": f"contract_id client_name start_date maturity_date initial_amount {terms}",
        "flows": "contract_id date amount",
        "trades": f"contract_id {' '.join(Trade._fields)}",
        "valuations": "contract_id date value",
        "prices": "code date close",
        "actions": "code kind ex_date ratio",
    }
    tables = {name: [header.split()] for name, header in headers.items()}
    closes = {}
    for each in accounts:
        signed = (each.id, f"가상고객 {each.id}", each.start, each.end, each.amount)
        tables["contracts"].append((*signed, "3%", "20%", "1%", each.source))
        tables["flows"] += ((each.id, *flow) for flow in each.flows)
        tables["valuations"] += ((each.id, *value) for value in each.values.items())
        if each.source == "holdings":
            tables["trades"] += ((each.id, *(cell or "" for cell in row)) for row in each.trades)
            tables["actions"] += ((each.own_stock, "split", *s) for s in each.splits.items())
            closes |= each.closes
    tables["prices"] += ((code, *close) for code in closes for close in closes[code].items())
    return tables
