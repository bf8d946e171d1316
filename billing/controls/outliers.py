"""The doubt `outlier`: reported values that moved unlike those of comparable accounts.

With only month-end values, a wrong flow looks like a gain or a loss that nobody else had.
"""

from collections.abc import Hashable, Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from billing.controls import typos
from billing.controls.checkup import Checkup
from billing.controls.flags import Concern, Flag, Slip, SlipKind, figures
from billing.controls.peers import (
    WHOLE,
    Leg,
    Peer,
    Peers,
    Usual,
    a_month,
    legs_of,
    over_days,
    spread_of,
)
from billing.core.money import Won, fixed, size
from billing.core.text import Text
from billing.valuation.account import Flow

_LEAST = WHOLE * 5 // 100  # No smaller gap is ever far.
_FAR = Fraction(4)  # In spreads.
_FAR_IF_EXPLAINED = {SlipKind.DOUBLED: Fraction(2), SlipKind.TURNED: Fraction(3)}
_FEES_DEBITED_WITHIN = timedelta(days=93)


class _Judged(NamedTuple):
    """A leg, how far it is from the usual return, and how far chance takes one. Both in won."""

    leg: Leg
    usual: Usual
    gap: Won
    chance: Won

    @property
    def since(self) -> date:
        return self.leg.opening.date if self.leg.opening else date.min

    def is_beyond(self, spreads: Fraction) -> bool:
        return abs(self.gap) > max(int(self.chance * spreads), self.leg.at_work * _LEAST // WHOLE)

    def is_closed_by(self, effect: Won) -> bool:
        leeway = max(3 * self.chance, self.leg.at_work // 50)
        return abs(self.gap - effect) <= min(leeway, abs(self.gap) // 2)


class Outliers(NamedTuple):
    """`compared` are the days of the values that could be set against other accounts."""

    flags: list[Flag]
    compared: set[date]


def outliers(checkup: Checkup, peers: Peers, style: Hashable) -> Outliers:
    first = checkup.terms[0].contract
    legs = legs_of(checkup.account, first.start_date, checkup.case.market)
    wanted = [leg for leg in legs if checkup.in_term(leg.closing.date)]
    # Most accounts stay close to the firm as a whole, which is quick to tell.
    if all(abs(leg.rate - peers.firm.get(leg.span, 0)) < _LEAST // 2 for leg in wanted):
        return Outliers([], {leg.closing.date for leg in wanted if leg.span in peers.firm})
    own = Peer(first.contract_id, style, {leg.span: leg.rate for leg in legs})
    alike = peers.like(own)
    usual = [(leg, found) for leg in legs if (found := peers.usual(own, alike, leg.span))]
    judged = [each for each in _judged(checkup, peers, usual) if each.leg in wanted]
    return Outliers(list(_flags(checkup, judged)), {each.leg.closing.date for each in judged})


def _judged(checkup: Checkup, peers: Peers, legs: Sequence[tuple[Leg, Usual]]) -> Iterator[_Judged]:
    """Chance is the widest of: the others' spread that month, their usual one, and its own."""
    seen = [(leg, usual) for leg, usual in legs if not usual.blind] or legs
    theirs = [a_month(usual.spread, leg.span) for leg, usual in seen]
    monthly = isqrt(sum(each * each for each in theirs) // len(theirs)) if theirs else 0
    own = [a_month(leg.rate - usual.rate, leg.span) for leg, usual in seen]
    if len(own) >= 6:
        monthly = max(monthly, spread_of(own))
    samples = sum(usual.accounts for _, usual in seen)
    for leg, usual in legs:
        steady = over_days(monthly, max(5, (leg.span[1] - leg.span[0]).days))
        spread = max(steady, (steady + usual.spread) // 2)
        spread += spread * 6 // samples  # A spread from few figures is often too narrow.
        chance = isqrt(
            (leg.at_work * spread) ** 2
            + (leg.at_work * usual.blind) ** 2
            + (leg.swing * max(peers.market_spread, abs(usual.rate))) ** 2
        )
        gap = leg.gain - leg.at_work * usual.rate // WHOLE
        account = checkup.account
        if gap < 0 and leg.span[0] - _FEES_DEBITED_WITHIN < account.earlier_terms_end:
            gap = min(0, gap + account.fees_payable(leg.closing.date))
        yield _Judged(leg, usual, gap, chance // WHOLE)


def _flags(checkup: Checkup, judged: Sequence[_Judged]) -> Iterator[Flag]:
    paired = None
    for each, following in zip(judged, [*judged[1:], None], strict=False):
        if each is paired or not each.is_beyond(min(_FAR_IF_EXPLAINED.values())):
            continue
        slip = _one_flow(checkup.account.flows, each)
        if not each.is_beyond(_FAR_IF_EXPLAINED.get(slip.kind, _FAR)):
            continue
        if following and following.leg.opening == each.leg.closing and _undoes(each, following):
            slip, paired = _between(checkup.account.flows, each, following), following
        leg = each.leg
        finding = Text(
            "From {first} to {last}, flows aside, the account made {rate}%, where comparable "
            "accounts made {usual}%. The difference is {gap} won.",
            first=leg.opening.date if leg.opening else checkup.contract.start_date,
            last=leg.closing.date,
            rate=_signed(leg.rate),
            usual=_signed(each.usual.rate),
            gap=abs(each.gap),
        )
        about = figures(leg.closing.date, leg.closing.value, leg.gain)
        yield Flag(Concern.OUTLIER, finding, figures=about, slip=slip)


def _undoes(first: _Judged, second: _Judged) -> bool:
    return abs(first.gap + second.gap) * 2 < min(abs(first.gap), abs(second.gap))


def _one_flow(every: Sequence[Flow], judged: _Judged) -> Slip:
    flows = [flow for flow in every if judged.since < flow.date <= judged.leg.closing.date]
    step = max(judged.chance, judged.leg.at_work // 200)
    fitting = (g for g in typos.about_flows(flows, every) if judged.is_closed_by(int(g.effect)))
    best = min(fitting, key=lambda g: size(judged.gap - g.effect) + step * g.rarity, default=None)
    if best:
        return best.slip
    return _wrong_value(judged, (SlipKind.UNIT,)) or typos.missing_flow(
        typos.roundest(judged.gap, step)
    )


def _between(every: Sequence[Flow], first: _Judged, second: _Judged) -> Slip:
    """A gap that the next leg takes back is a flow in the wrong month, or a wrong value."""
    day = first.leg.closing.date
    for flow in every:
        moved = -flow.amount if flow.date <= day else flow.amount
        if first.since < flow.date <= second.leg.closing.date and first.is_closed_by(moved):
            return typos.misdated(flow)
    detail = Text("The reported value of {day} may be wrong, or another client's.", day=day)
    return _wrong_value(first, (SlipKind.UNIT, SlipKind.DIGITS)) or Slip(SlipKind.EXTRA, detail)


def _wrong_value(judged: _Judged, kinds: Sequence[SlipKind]) -> Slip | None:
    report = judged.leg.closing
    what = Text("The reported value of {day}", day=report.date)
    for kind, right in typos.meant(report.value):
        if kind in kinds and judged.is_closed_by(int(report.value - right)):
            return typos.retyped(kind, what, report, "value", right)
    return None


def _signed(rate: int) -> str:
    return ("+" if rate > 0 else "") + fixed(Fraction(100 * rate, WHOLE), 1)
