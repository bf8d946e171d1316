"""Doubts that a merger, a spin-off or a write-down has not been entered."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from billing.controls.checkup import Checkup
from billing.controls.flags import Change, Concern, Flag, Slip, SlipKind, figures
from billing.core.money import written
from billing.core.period import DAY
from billing.core.text import Text
from billing.valuation.account import TRANSFERS, Trade, TradeKind
from billing.valuation.events import simplest_ratio
from billing.valuation.holdings import ledger_of
from billing.valuation.market import Action, ActionKind, Listing


def delisted(checkup: Checkup) -> Iterator[Flag]:
    market, day = checkup.case.market, checkup.last_day
    for code in checkup.held:
        if market.status_of(code, day) is Listing.DELISTED and not market.is_written_down(
            code, day
        ):
            finding = Text(
                "{name} is delisted, and still held at its last price. If it was merged, enter "
                "the merger. If it is worthless, write it down.",
                name=market.name_of(code),
            )
            yield Flag(Concern.DELISTED, finding, figures=figures(code))


def swapped_stock(checkup: Checkup) -> Iterator[Flag]:
    """All of one stock leaves, and another comes in, on one day."""
    by_day: dict[date, list[Trade]] = defaultdict(list)
    for trade in checkup.account.trades if checkup.from_holdings else ():
        if trade.kind in TRANSFERS and checkup.in_term(trade.date):
            by_day[trade.date].append(trade)
    market = checkup.case.market
    for day, rows in by_day.items():
        if [row.kind for row in rows] == [TradeKind.TRANSFER_IN]:
            yield from _spun_off(checkup, rows[0])
        if len(rows) != 2 or rows[0].kind is rows[1].kind or rows[0].code == rows[1].code:
            continue
        old, new = sorted(rows, key=lambda row: row.kind is TradeKind.TRANSFER_IN)
        ledger = ledger_of(checkup.account, market)
        ledger.advance(day - DAY, day - DAY)
        if ledger.positions[old.code].quantity == old.quantity:
            finding = Text(
                "On {day} all of {old} left and {new} came in, which count as a decrease and an "
                "increase.",
                day=day,
                old=market.name_of(old.code),
                new=market.name_of(new.code),
            )
            ratio = simplest_ratio(old.quantity, new.quantity)
            advice = Text("A merger at {ratio} a share would explain both.", ratio=written(ratio))
            merger = Action(old.code, ActionKind.MERGER, day, ratio=ratio, new_code=new.code)
            slip = Slip(SlipKind.ACTION, advice, (Change(None, merger),))
            about = figures(day, old.code, new.code)
            yield Flag(Concern.SWAPPED_STOCK, finding, figures=about, slip=slip)


def _spun_off(checkup: Checkup, new: Trade) -> Iterator[Flag]:
    """A stock comes in on the day that one which is held is cut down."""
    market = checkup.case.market
    cuts = [
        action
        for action in market.actions_of(
            {trade.code for trade in checkup.account.trades} - {new.code}
        )
        if action.kind is ActionKind.SPLIT and action.ex_date == new.date and action.ratio < 1
    ]
    if not cuts:
        return
    ledger = ledger_of(checkup.account, market)
    ledger.advance(new.date, new.date)
    for cut, held, _ in (each for each in ledger.applied if each.action in cuts):
        finding = Text(
            "On {day} {new} came in as {old} was cut down, which counts as an increase.",
            day=new.date,
            old=market.name_of(cut.code),
            new=market.name_of(new.code),
        )
        ratio = simplest_ratio(held, new.quantity)
        advice = Text("A spin-off at {ratio} a share would explain it.", ratio=written(ratio))
        action = Action(cut.code, ActionKind.SPIN_OFF, new.date, ratio=ratio, new_code=new.code)
        slip = Slip(
            SlipKind.ACTION, advice, (Change(None, action._replace(cost_share=1 - cut.ratio)),)
        )
        about = figures(new.date, cut.code, new.code)
        yield Flag(Concern.SWAPPED_STOCK, finding, figures=about, slip=slip)
