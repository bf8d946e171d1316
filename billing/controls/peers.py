"""What the firm's other accounts made between the same dates.

Returns are whole millionths. An account's comparable accounts are those whose returns have been
most like its own, so a firm need not say which of its accounts follow which model.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date
from itertools import pairwise
from math import isqrt
from statistics import median_high, median_low
from typing import NamedTuple, TypeAlias

from billing.core.errors import Blocked
from billing.core.money import Won
from billing.core.period import DAY
from billing.valuation.account import Account, ReportedValue, TradeKind
from billing.valuation.market import Market

WHOLE = 1_000_000
FEWEST = 4
_NEAREST = 9
_SHARED_SPANS = 3  # With fewer, likeness is chance.
_MONTH = 30

Span: TypeAlias = tuple[date, date]  # From one valuation date to another.


class Leg(NamedTuple):
    """An account between two values. `opening` is None where it starts from its first deposit.

    `at_work` weighs each flow by the time that it was in, and `swing` is how much that could err.
    """

    span: Span
    opening: ReportedValue | None
    closing: ReportedValue
    gain: Won
    at_work: Won
    swing: Won

    @property
    def rate(self) -> int:
        return self.gain * WHOLE // self.at_work


class Peer(NamedTuple):
    """`style` is the product and strategy, which stand in for likeness until there is history."""

    account: str
    style: Hashable
    rates: dict[Span, int]


class Usual(NamedTuple):
    """The middle return of comparable accounts, and how far they stray from it.

    `blind` is what the market may have done on days for which they have no value.
    """

    rate: int
    spread: int
    accounts: int
    blind: int = 0


def legs_of(account: Account, start: date, market: Market) -> list[Leg]:
    """A fee that was debited counts as a decrease, since it is no loss."""
    fees = [(t.date, -t.won) for t in account.trades if t.kind is TradeKind.FEE]
    fees += ((t.date, -t.debit) for t in (*account.own_fee_debits, *account.earlier_fee_debits))
    legs, priced_on = [], market.calendar.on_or_before
    for opening, closing in pairwise([None, *account.reports]):
        assert closing
        since, value = (opening.date, opening.value) if opening else (start - DAY, account.deposit)
        try:
            flows = account.flows_between(since, closing.date, market)
        except Blocked:
            continue
        flows += (fee for fee in fees if since < fee[0] <= closing.date)
        days = (closing.date - since).days
        at_work = value + sum(amount * (closing.date - day).days // days for day, amount in flows)
        # A wrong flow can leave nothing at work, and the leg must still be judged.
        at_work = max(at_work, min(value, closing.value)) or max(value, closing.value)
        gain = closing.value - value - sum(amount for _, amount in flows)
        swing = sum(
            abs(amount) * isqrt((day - since).days * (closing.date - day).days) // days
            for day, amount in flows
        )
        span = (priced_on(max(since, start)), priced_on(closing.date))
        if at_work > 0:
            legs.append(Leg(span, opening, closing, gain, at_work, swing))
    return legs


def middle(figures: Sequence[int]) -> int:
    return (median_low(figures) + median_high(figures)) // 2


def spread_of(deviations: Iterable[int]) -> int:
    """A standard deviation that a few wild figures do not move."""
    return middle([abs(each) for each in deviations]) * 1483 // 1000


def over_days(monthly: int, days: int) -> int:
    """A month's spread over another length of time."""
    return isqrt(monthly * monthly * days // _MONTH)


def a_month(spread: int, span: Span) -> int:
    return isqrt(spread * spread * _MONTH // max(1, (span[1] - span[0]).days))


class Peers:
    def __init__(self, peers: Iterable[Peer]) -> None:
        self._peers = list(peers)
        having: dict[Span, list[int]] = defaultdict(list)
        for peer in self._peers:
            for span, rate in peer.rates.items():
                having[span].append(rate)
        self.firm = {
            span: middle(rates) for span, rates in sorted(having.items()) if len(rates) > FEWEST
        }
        # How far the firm as a whole moves in a month. A calm past promises no calm month.
        moves = [a_month(rate, span) for span, rate in self.firm.items()]
        self.market_spread = max(spread_of(moves or [0]), WHOLE * 3 // 100)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Peers) and self._peers == other._peers

    def covering(self, span: Span) -> list[Span]:
        """Spans that the firm shares, which end to end cover this one. Empty if there are none."""
        if span in self.firm:
            return [span]
        chain, reached = list[Span](), span[0]
        while reached < span[1]:
            options = [s for s in self.firm if s[0] <= reached < s[1]]
            options = [s for s in options if not chain or s[0] == reached]
            if not options:
                return []
            chain.append(min(options, key=lambda s: s[1] - s[0]))
            reached = chain[-1][1]
        return chain

    def like(self, own: Peer) -> list[Peer]:
        """The other accounts, the most alike first."""

        def unlikeness(peer: Peer) -> tuple[int, bool]:
            rates = peer.rates
            gaps = sorted([abs(r - rates[span]) for span, r in own.rates.items() if span in rates])
            if len(gaps) < _SHARED_SPANS:
                return WHOLE, peer.style != own.style
            kept = gaps[: len(gaps) - 1 - len(gaps) // 6]  # A slip in either must not part them.
            return sum(kept) // len(kept) + WHOLE // 50 // len(kept), False

        others = (peer for peer in self._peers if peer.account != own.account)
        return sorted(others, key=unlikeness)

    def usual(self, own: Peer, alike: Sequence[Peer], span: Span) -> Usual | None:
        rate, variance, count, blind = WHOLE, 0, len(alike), 0
        if not (parts := self.covering(span)):
            return None
        for part in parts:
            if len(rates := self._rates(own, alike, part)) < FEWEST:
                return None
            usual, days = middle(rates), (part[1] - part[0]).days or 1
            shared = (min(part[1], span[1]) - max(part[0], span[0])).days
            rate = rate * (WHOLE + usual * shared // days) // WHOLE
            variance += spread_of(each - usual for each in rates) ** 2 * shared // days
            blind += over_days(self.market_spread, shared * (days - shared) // days) ** 2
            count = min(count, len(rates))
        return Usual(rate - WHOLE, isqrt(variance), count, isqrt(blind))

    def _rates(self, own: Peer, alike: Sequence[Peer], span: Span) -> list[int]:
        having = [peer for peer in alike if span in peer.rates]
        if sum(each in self.firm for each in own.rates) >= _SHARED_SPANS:
            having = having[: max(_NEAREST, len(having) // 8)]
        elif len(same := [peer for peer in having if peer.style == own.style]) >= FEWEST:
            having = same
        return [peer.rates[span] for peer in having]
