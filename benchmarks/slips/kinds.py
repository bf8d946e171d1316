"""The slips. Each changes one account's rows, and says which diagnosis would be right."""

from datetime import timedelta
from typing import NamedTuple

from benchmarks.slips.firm import DAYS


class Planted(NamedTuple):
    """`size` is how far the slip puts a flow off, and `day` is the date of the row at fault."""

    diagnosis: str
    day: object
    size: int = 0


def _swapped(dice, figure):
    """Two of the first three digits."""
    digits = str(abs(figure))
    places = [n for n in (0, 1) if digits[n] != digits[n + 1] and (n or digits[1] != "0")]
    if not places:
        return figure
    n = dice.choice(places)
    return int(digits[:n] + digits[n + 1] + digits[n] + digits[n + 2 :]) * (figure // abs(figure))


def _in_wrong_unit(dice, figure):
    return dice.choice((figure * 10, figure // 10, figure // 1000, figure // 10_000))


def _flow(diagnosis, wrong):
    def plant(dice, account):
        flow = account.flows.pop(dice.randrange(len(account.flows)))
        rows = wrong(dice, account, flow)
        account.flows += rows
        off = abs(sum(row.amount for row in rows if row.date == flow.date) - flow.amount)
        return Planted(diagnosis, rows[-1].date if rows else flow.date, off)

    return plant


def _a_month_off(dice, account, flow):
    moved = (flow.date + timedelta(days) for days in dice.sample((-30, 30), 2))
    return [flow._replace(date=next(day for day in moved if account.start < day < account.end))]


def _another_clients_flow(dice, account):
    """Its rightful owner's side of this slip is a dropped flow."""
    day = dice.choice([day for day in DAYS if account.start < day < account.end])
    amount = max(1, account.worth(day) * dice.randint(2, 35) // 100_000_000) * 1_000_000
    account.flows.append(account.flows[0]._replace(date=day, amount=amount))
    return Planted("extra", day, amount)


def _trade(diagnosis, wrong):
    def plant(dice, account):
        """In one of the ten largest, since a rebalancing's small change hardly moves a bill."""
        largest = sorted(account.trades, key=lambda row: row.quantity * row.price)[-10:]
        place = account.trades.index(trade := dice.choice(largest))
        account.trades[place : place + 1] = wrong(dice, trade)
        return Planted(diagnosis, trade.date)

    return plant


def _split_missed(_, account):
    ex_date, _ = account.splits.popitem()
    return Planted("action", ex_date)


def _stale_close(_, account):
    series, day = account.closes[account.own_stock], account.priced_on
    earliest = DAYS.index(max(account.splits))
    series[day] = series[DAYS[max(earliest, DAYS.index(day) - 21)]]
    return Planted("price", day)


def _adjusted_close(dice, account):
    """The closes are downloaded after a later split, and come adjusted for it."""
    series, ratio = account.closes[account.own_stock], dice.choice((2, 5))
    account.splits[DAYS[DAYS.index(account.priced_on) + 5]] = ratio
    series.update({day: close // ratio for day, close in series.items()})
    return Planted("price", account.priced_on)


def _closing_value(diagnosis, wrong):
    def plant(dice, account):
        account.values[account.priced_on] = wrong(dice, account.values[account.priced_on])
        return Planted(diagnosis, account.priced_on)

    return plant


_FLOWS = {
    "flow dropped": _flow("missing", lambda *_: []),
    "flow doubled": _flow("doubled", lambda _, __, flow: [flow, flow]),
    "flow turned": _flow("turned", lambda _, __, flow: [flow._replace(amount=-flow.amount)]),
    "flow a month off": _flow("misdated", _a_month_off),
    "flow of another client": _another_clients_flow,
    "flow in the wrong unit": _flow(
        "unit", lambda dice, _, flow: [flow._replace(amount=_in_wrong_unit(dice, flow.amount))]
    ),
    "flow's digits swapped": _flow(
        "digits", lambda dice, _, flow: [flow._replace(amount=_swapped(dice, flow.amount))]
    ),
}
_VALUES = {
    "value ten times too high": _closing_value("unit", lambda _, value: value * 10),
    "value's digits swapped": _closing_value("digits", _swapped),
}
_OTHER_WAY = {"buy": "sell", "sell": "buy"}
_TRADES = {
    "trade dropped": _trade("missing", lambda *_: []),
    "trade doubled": _trade("doubled", lambda _, row: [row, row]),
    "trade turned": _trade("turned", lambda _, row: [row._replace(kind=_OTHER_WAY[row.kind])]),
    "price ten times too high": _trade("unit", lambda _, row: [row._replace(price=row.price * 10)]),
    "price's digits swapped": _trade(
        "digits", lambda dice, row: [row._replace(price=_swapped(dice, row.price))]
    ),
    "quantity ten times too high": _trade(
        "unit", lambda _, row: [row._replace(quantity=row.quantity * 10)]
    ),
    "split missed": _split_missed,
    "stale close": _stale_close,
    "adjusted close": _adjusted_close,
}
SLIPS = {"holdings": _FLOWS | _TRADES | _VALUES, "reported": _FLOWS | _VALUES}
