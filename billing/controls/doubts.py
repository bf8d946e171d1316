"""What is unusual in a contract's facts, and may be right. A doubt never stops a bill."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction

from billing.controls import typos
from billing.controls.checkup import Checkup
from billing.controls.contradictions import has_closing_fee_from_holdings
from billing.controls.diagnosis import close_that_day, explain, is_far, trade_named, use_source
from billing.controls.fee_money import base_fees_among
from billing.controls.flags import Change, Concern, Flag, Slip, SlipKind, figures
from billing.controls.outside import Comparison, compare
from billing.core.errors import Blocked
from billing.core.lines import CLOSING_KINDS
from billing.core.money import Exact, Won, size, with_vat
from billing.core.period import DAY, Period, add_months
from billing.core.text import Text
from billing.fees.agreed.decreases import course_of
from billing.fees.agreed.losses import carry_forward, shrink
from billing.fees.book import Book
from billing.fees.case import Stretch
from billing.fees.contract import Dossier, Reason
from billing.fees.settlement import settle
from billing.fees.terms.model import Basis, ClientType, Payer
from billing.receivables.payments import FEE_MOVEMENTS, Payment
from billing.valuation.account import Source, Trade, TradeKind
from billing.valuation.asset_classes import AssetClass

_ODD_PRICE = Fraction(1, 5)
_COOLING_OFF_DAYS = 7
_TAXED = (AssetClass.REAL_ESTATE, AssetClass.REAL_ASSET)
_PRICED = (TradeKind.BUY, TradeKind.SELL)


def earlier_gap(checkup: Checkup, latest: Sequence[Comparison]) -> Iterator[Flag]:
    """A gap that closes by itself is a misdated row or a wrong close, and either can move a fee."""
    if not latest or not all(found.agrees for found in latest):
        return
    for figure in checkup.monthly_figures:
        found = compare(checkup, figure) if figure.date < latest[-1].date else None
        if found and not found.agrees:
            slip = explain(checkup, found)
            yield Flag(Concern.EARLIER_GAP, found.finding, figures=found.figures, slip=slip)
            return


def odd_price(checkup: Checkup) -> Iterator[Flag]:
    market, closes = checkup.case.market, checkup.case.market.closes
    for trade in checkup.account.trades if checkup.from_holdings else ():
        close = closes[trade.code].get(trade.date) if trade.code in closes else None
        if close and trade.kind in _PRICED and is_far(trade.price, close, _ODD_PRICE):
            is_allotment = trade.kind is TradeKind.BUY and (
                market.was_offered(trade.code) and trade.date <= min(closes[trade.code])
            )
            if checkup.in_term(trade.date) and not is_allotment:
                yield _odd_price(checkup, trade)


def _odd_price(checkup: Checkup, trade: Trade) -> Flag:
    market = checkup.case.market
    what, close = trade_named(trade, market), close_that_day(trade, market) or 0
    finding = Text(
        "{what} is at {price}, but that day's close is {close}.",
        what=what,
        price=typos.shown(trade.price),
        close=typos.shown(close),
    )
    kind, right = min(typos.meant(trade.price), key=lambda each: size(each[1] - close))
    slip = None
    if not is_far(right, close, Fraction(1, 10)):
        slip = typos.retyped(kind, Text("The price"), trade, "price", right)
    about = figures(trade.date, trade.code, trade.price, close)
    return Flag(Concern.ODD_PRICE, finding, figures=about, slip=slip)


def negative_cash(checkup: Checkup) -> Iterator[Flag]:
    for day, cash in checkup.cash.items():
        if cash < 0 and not checkup.rules.allows(cash, checkup.worth(day)):
            finding = Text(
                "On {day} the account is {amount} won short of cash. An increase or a sale may "
                "be missing, or a purchase entered twice.",
                day=day,
                amount=-cash,
            )
            # Not by its date, which moves with each day while this is the latest month.
            yield Flag(Concern.NEGATIVE_CASH, finding, figures=figures(f"{day:%Y-%m}", cash))
            return


def negative_foreign_cash(checkup: Checkup) -> Iterator[Flag]:
    for day, every in checkup.foreign_cash.items():
        for currency, cash in every.items():
            rate = checkup.case.market.evidence.exchange_rate(currency, day)
            in_won = cash * Fraction(rate.rate, rate.per) if rate else 0
            if cash < 0 and not checkup.rules.allows(in_won, checkup.worth(day)):
                finding = Text(
                    "On {day} the account is {amount} {currency} short. An exchange, a sale or a "
                    "dividend in that currency may be missing.",
                    day=day,
                    amount=-cash,
                    currency=currency,
                )
                about = figures(f"{day:%Y-%m}", currency, cash)
                yield Flag(Concern.NEGATIVE_CASH, finding, figures=about)
                return


def cash_only(checkup: Checkup, latest: Sequence[Comparison]) -> Iterator[Flag]:
    if has_closing_fee_from_holdings(checkup) and not checkup.has_trades and not latest:
        value = checkup.worth(checkup.last_day)
        finding = Text("The closing fee rests on {value} won of cash alone.", value=value)
        slip = use_source(checkup.terms, Source.REPORTED)
        yield Flag(Concern.CASH_ONLY, finding, figures=figures(value), slip=slip)


def overdue_dividend(checkup: Checkup) -> Iterator[Flag]:
    received = Counter(
        trade.code
        for trade in (checkup.account.trades if checkup.dividends_due else ())
        if trade.kind is TradeKind.DIVIDEND and checkup.last_day < trade.date <= checkup.through
    )
    for due in checkup.dividends_due:
        code, paid_on = due.codes[-1] or due.action.code, due.action.pay_date
        received[code] -= 1
        if not paid_on or paid_on > checkup.last_day or received[code] >= 0:
            continue
        if add_months(paid_on, 1) <= checkup.through:
            finding = Text(
                "The dividend of {name} was to be paid on {day}, and is still counted as due. "
                "Enter the cash that came, or it may count twice.",
                name=checkup.case.market.name_of(code),
                day=paid_on,
            )
            about = figures(due.action.code, due.action.ex_date, due.quantity)
            yield Flag(Concern.OVERDUE_DIVIDEND, finding, figures=about)


def opening_twice(dossier: Dossier) -> Iterator[Flag]:
    if flow := next(filter(dossier.contract.opens_with, dossier.flows), None):
        finding = Text(
            "An increase of {amount} won on the start date repeats the initial amount.",
            amount=flow.amount,
        )
        advice = Text("If it is the opening deposit, withdraw it.")
        slip = Slip(SlipKind.DOUBLED, advice, (Change(flow, None),))
        yield Flag(Concern.OPENING_TWICE, finding, figures=figures(flow.amount), slip=slip)


def before_move(checkup: Checkup, at_the_move: Book | None) -> Iterator[Flag]:
    """`at_the_move` lacks the facts dated up to `billed_through` that were entered since."""
    own, day = checkup.contract.contract_id, checkup.contract.billed_through
    if not at_the_move or not day or checkup.dossier.past_bills:
        return
    try:
        then, now = (
            sum(charge.amount for charge in book.owed(own, day).charges.values())
            for book in (at_the_move, checkup.book)
        )
    except Blocked:
        return
    if then != now:
        finding = Text(
            "Facts entered since the move change the fees through {day} from {then} to {now} won. "
            "Those days are not billed here, so check what the earlier system billed.",
            day=day,
            then=then,
            now=now,
        )
        yield Flag(Concern.BEFORE_MOVE, finding, figures=figures(day, then, now))


def loss_dropped(checkup: Checkup) -> Iterator[Flag]:
    contract = checkup.contract
    if not contract.renews:
        return
    old = checkup.book.case(contract.renews)
    if (promised := old.terms.loss_carry_forward) <= contract.terms.loss_carry_forward:
        return
    settled = settle(old)
    standing = shrink(old.losses, settled.course.amounts.unsettled_share)
    profit = settled.performance.total_profit
    kept = carry_forward(standing, contract.renews, profit, terms_allowed=promised)
    if lost := sum(x.amount for x in kept) - sum(x.amount for x in checkup.case.losses):
        finding = Text(
            "{term} carries a loss of {amount} won forward, and this renewal's terms end it.",
            term=contract.renews,
            amount=lost,
        )
        advice = Text("Unless that was agreed, carry losses as the earlier term does.")
        right = contract._replace(terms=replace(contract.terms, loss_carry_forward=promised))
        slip = Slip(SlipKind.TERM, advice, (Change(contract, right),))
        yield Flag(Concern.LOSS_DROPPED, finding, figures=figures(lost), slip=slip)


def fees_exceed_gain(checkup: Checkup, payments: Sequence[Payment]) -> Iterator[Flag]:
    settled, terms = checkup.settlement, checkup.case.terms
    if not settled or terms.client_type is not ClientType.RETAIL:
        return
    if not (settled.performance_fee or settled.termination_fee):
        return
    gain = settled.performance.valuation.amount - settled.performance.contract_amount
    owed = checkup.owed
    try:
        # A draft leaves out what was billed before the move, and the client pays that too.
        if not owed or checkup.contract.billed_through or checkup.dossier.past_bills:
            owed = checkup.book.owed(checkup.contract.contract_id, checkup.through)
    except Blocked:
        return
    end_date = checkup.case.ending.date
    due = sum(
        with_vat(charge.amount, terms.vat_rate)
        for charge in owed.charges.values()
        if charge.kind not in CLOSING_KINDS or charge.date == end_date
    )
    if due > gain and (untaken := due - _taken(checkup, payments)) > gain:
        finding = Text(
            "Fees of {fees} won are still to come out of a gain of {gain} won, which leaves a "
            "retail client with a loss. Consider a waiver.",
            fees=untaken,
            gain=gain,
        )
        yield Flag(Concern.FEES_EXCEED_GAIN, finding, figures=figures(untaken, gain))


def _taken(checkup: Checkup, payments: Sequence[Payment]) -> Won:
    """The base fees that the closing value is already short of."""
    moved = (t for t in checkup.account.trades if t.kind in FEE_MOVEMENTS)
    taken = sum(row.debit for row in moved if checkup.in_term(row.date))
    if not checkup.from_holdings and checkup.case.terms.fees_paid_from is Payer.ACCOUNT:
        own = (p for p in payments if p.contract_id == checkup.contract.contract_id)
        own = (p for p in own if p.date < checkup.case.ending.date)
        taken += base_fees_among(checkup, own)
    return taken


def empty_account(checkup: Checkup) -> Iterator[Flag]:
    case = checkup.case
    if not case.terms.has_base_fee or not (since := _empty_since(checkup)):
        return
    try:
        amount = max(0, course_of(case, since).amounts.on(since))
        on_value = case.terms.base_basis is Basis.NET_ASSETS
        stretch = Stretch(Period(since, since + DAY), 0 if on_value else amount)
        (priced,) = checkup.book.tariff(case, since).price([stretch])
    except Blocked:
        return
    if priced.yearly and since < case.ending.date:
        finding = Text(
            "The account has been worth nothing since {day}, and a base fee of {fee} won a year "
            "runs on. End the contract, or waive the fee.",
            day=since,
            fee=int(priced.yearly),
        )
        yield Flag(Concern.EMPTY_ACCOUNT, finding, figures=figures(since, int(priced.yearly)))


def _empty_since(checkup: Checkup) -> date | None:
    """The day of the last decrease, if the account has had no value since."""
    last, account = checkup.last_day, checkup.account
    if checkup.from_holdings:
        # With cash left it is worth something, and that is known without any close.
        valuation = checkup.value_on(last) if checkup.cash.get(last, 1) <= 0 else None
        values = {last: valuation.amount} if valuation else {}
    else:
        values = {r.date: r.value for r in account.reports if r.date <= last}
    if not values or values[max(values)] > 0:
        return None
    had_value = max((day for day, value in values.items() if value > 0), default=date.min)
    first_empty = min(day for day in values if day > had_value)
    flows = [flow for flow in account.flows if had_value < flow.date <= last]
    if any(flow.amount > 0 and flow.date > max(values) for flow in flows):
        return None
    since = min(first_empty, max((f.date for f in flows if f.amount < 0), default=first_empty))
    return max(since, checkup.contract.start_date)


def late_cooling_off(dossier: Dossier) -> Iterator[Flag]:
    _, day, reason = dossier.ending
    days = (day - dossier.contract.start_date).days
    if reason is Reason.COOLING_OFF and days > _COOLING_OFF_DAYS:
        finding = Text(
            "Cooling-off is dated {days} days after the start, and waives every fee. The right "
            "lasts 7 days from getting the contract papers. It may be an early termination.",
            days=days,
        )
        yield Flag(Concern.LATE_COOLING_OFF, finding, figures=figures(day))


def vat_exception(checkup: Checkup) -> Iterator[Flag]:
    market = checkup.case.market
    if checkup.case.terms.vat_rate or not (taxed := market.codes_in(_TAXED)):
        return
    held: dict[str, Exact] = defaultdict(int)
    for trade in checkup.account.trades:
        # What leaves during the term was held in it.
        counts = trade.code in taxed and (trade.shares_in > 0 or not checkup.in_term(trade.date))
        if counts and trade.date <= checkup.last_day:
            held[trade.code] += trade.shares_in
    if codes := sorted(code for code in held if held[code] > 0):
        finding = Text(
            "This account holds {names}. The VAT exemption does not cover money placed in real "
            "estate or real assets, so ask the firm's tax adviser.",
            names=", ".join(map(market.name_of, codes)),
        )
        yield Flag(Concern.VAT_EXCEPTION, finding, figures=figures(*codes))
