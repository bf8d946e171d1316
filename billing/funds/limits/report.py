"""Checks every limit, and says whether a trade or the market caused each breach."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from billing.core.errors import Blocked
from billing.core.text import Choice, Text
from billing.funds.limits import conduct, derivatives, spread
from billing.funds.limits.positions import Check, Holdings, Reading

# The holdings at a day's prices, with that day's trades or without them.
Look = Callable[[date, bool], Holdings]


class Verdict(Choice):
    PASSED = "passed", Text("Within the limit")
    BY_TRADE = "breached_by_trade", Text("Breached by a trade")
    BY_MARKET = "breached_by_market", Text("Breached by the market")
    BREACHED = "breached", Text("Breached")
    NOT_CHECKED = "not_checked", Text("Not checked")


class Name(Choice):
    """Scripts read these values."""

    BORROWING = "borrowing", Text("Borrowing")
    PLEDGES = "pledges", Text("Pledged securities")
    ONE_ISSUER = "one_issuer", Text("One issuer")
    LARGE_ISSUERS = "large_issuers", Text("Issuers of 5% or more, together")
    DEPOSITS = "deposits", Text("Deposits with one bank")
    ONE_BODY = "one_body", Text("Securities, deposits and OTC claims on one body")
    ONE_GROUP = "one_group", Text("One group")
    SOVEREIGNS = "sovereigns", Text("One government")
    COVERED_BONDS = "covered_bonds", Text("One issuer's covered bonds")
    LARGE_COVERED_BONDS = "large_covered_bonds", Text("Covered bonds over 5%, together")
    ALL_WITH_ONE_BODY = "all_with_one_body", Text("Everything with one body")
    UNLISTED = "unlisted", Text("Unlisted securities")
    OWNERSHIP = "ownership", Text("Share of an issue")
    OTHER_FUNDS = "other_funds", Text("Units of other funds")
    PREMIUMS = "premiums", Text("Option premiums paid")
    UNCOVERED_CALLS = "uncovered_calls", Text("Uncovered calls written")
    WRITTEN_PUTS = "written_puts", Text("Puts written, against liquid assets")
    LONG_LOANS = "long_loans", Text("Securities on loan for over 30 days")
    COLLATERAL = "collateral", Text("Collateral for securities on loan")
    BANNED = "banned", Text("Loans, real estate and commodities")
    EXPOSURE = "exposure", Text("Derivative exposure")
    FEEDER = "feeder", Text("A feeder's holding of its master")


class Limit(NamedTuple):
    check: Check
    section: str

    @property
    def name(self) -> Name:
        return Name(self.check.__name__)


LIMITS = (
    Limit(conduct.borrowing, "6(1)"),
    Limit(conduct.pledges, "6(2)"),
    Limit(spread.one_issuer, "6(4)"),
    Limit(spread.large_issuers, "6(4)"),
    Limit(spread.deposits, "6(4)"),
    Limit(spread.one_body, "6(4)"),
    Limit(spread.one_group, "6(4)"),
    Limit(spread.sovereigns, "6(4)"),
    Limit(spread.covered_bonds, "6(4)"),
    Limit(spread.large_covered_bonds, "6(4)"),
    Limit(spread.all_with_one_body, "6(4)"),
    Limit(spread.unlisted, "6(5)"),
    Limit(spread.ownership, "6(6)"),
    Limit(spread.other_funds, "6(8)"),
    Limit(derivatives.premiums, "6(9)"),
    Limit(derivatives.uncovered_calls, "6(9)"),
    Limit(derivatives.written_puts, "6(9)"),
    Limit(conduct.long_loans, "6(14)"),
    Limit(conduct.collateral, "6(14)"),
    Limit(conduct.banned, "6(3), 6(15), 6(16)"),
    Limit(derivatives.exposure, "6(18)"),
    Limit(conduct.feeder, "6(20)"),
)


class Finding(NamedTuple):
    limit: Limit
    verdict: Verdict
    reading: Reading | None = None
    reason: Text | None = None


def check_limits(look: Look, days: Sequence[date]) -> Iterator[Finding]:
    """On the fund's last priced day. A limit gives each breach, or else its closest call."""
    for limit in LIMITS:
        try:
            readings = sorted(limit.check(look(days[-1], True)), key=lambda each: -each.excess)
        except Blocked as blocked:
            yield Finding(limit, Verdict.NOT_CHECKED, reason=blocked.reasons[0])
            continue
        breaches = [each for each in readings if each.is_breach]
        yield from (Finding(limit, _cause(limit, each, look, days), each) for each in breaches)
        if not breaches:
            yield Finding(limit, Verdict.PASSED, next(iter(readings), None))


def _cause(limit: Limit, breach: Reading, look: Look, days: Sequence[date]) -> Verdict:
    """A trade is to blame if any made it worse since the limit was last kept.

    The market is, only if new prices alone would have breached it on the day that it began.
    """

    def found_in(held: Holdings) -> Reading | None:
        return next(
            (n for n in limit.check(held) if n.subject == breach.subject and n.is_breach), None
        )

    try:
        for eve, day in reversed(list(zip([None, *days], days, strict=False))):
            after, before = found_in(look(day, True)), found_in(look(day, False))
            if after and (not before or before.excess < after.excess):
                return Verdict.BY_TRADE
            if eve and not found_in(kept := look(eve, True)):
                repriced = found_in(_repriced(kept, look(day, False)))
                by_market = repriced and limit.check is not conduct.long_loans
                return Verdict.BY_MARKET if by_market else Verdict.BREACHED
    except Blocked:
        return Verdict.BREACHED
    return Verdict.BREACHED


def _repriced(eve: Holdings, day: Holdings) -> Holdings:
    """The day's positions, had there been no dealing, payment, pledge or loan since the eve."""
    gain = sum(n.value for n in day.positions) - sum(n.value for n in eve.positions)
    return replace(day, net_assets=eve.net_assets + gain, cash=eve.cash, events=eve.events)
