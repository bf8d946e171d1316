"""Renewal (연장): each term is a contract of its own, over one account that runs on."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from billing.core.errors import Blocked
from billing.core.money import Won
from billing.core.period import DAY
from billing.core.text import Text
from billing.core.working import AGREED, Step, signed_sum, working
from billing.fees.accounts import account_of
from billing.fees.agreed.losses import carry_forward, shrink
from billing.fees.case import Case
from billing.fees.contract import Dossier
from billing.fees.dues import Dues
from billing.fees.paid import NOTHING_OWING, Owing, settling_days
from billing.fees.settlement import Settlement, settle
from billing.fees.terms.model import Product
from billing.valuation.account import Account, Restart, Source
from billing.valuation.holdings import restart_at
from billing.valuation.market import Market


def open_term(terms: Sequence[Dossier], position: int, market: Market, old: Case | None) -> Case:
    """The term at `position`, with all that it takes over from the `old` one."""
    own = terms[position]
    if old:
        case = _renewed(terms, position, old)
    else:
        account, opening = (
            account_of(terms, position, market, NOTHING_OWING),
            own.contract.initial_amount,
        )
        case = Case(
            own.contract, own.ending, opening or 0, account, market, own.amendments, own.waivers
        )
    return Dues(case, terms, position).settled_case()


def wrong_start(old_id: str, expected: date) -> Text:
    return Text("A renewal of {term} must start on {day}.", term=old_id, day=expected)


def carried_amount(old: Settlement, new: Account) -> tuple[Won, Won]:
    """The closing valuation, and what the closing fees that the account bears take off it."""
    return old.performance.valuation.amount, old.case.account.earlier_fees - new.earlier_fees


def _renewed(terms: Sequence[Dossier], position: int, old: Case) -> Case:
    own, term, market = terms[position], old.contract.contract_id, old.market
    new = own.contract
    if new.start_date != old.counted.stop:
        raise Blocked([wrong_start(term, old.counted.stop)])
    try:
        settlement = settle(old)
        restarts = (*old.account.restarts, *_restart(old, own))
    except Blocked as blocked:
        raise Blocked(
            Text("The earlier term {term} is blocked: {reason}", term=term, reason=reason)
            for reason in blocked.reasons
        ) from None

    dues = Dues(old, terms, position - 1).all_of(settlement.course, settlement.charges)
    first_own = market.calendar.on_or_before(settling_days(terms, position)[0])
    owing = Owing(dues, max(old.ending.date, first_own - DAY), old.owing.unseen)
    account = replace(account_of(terms, position, market, owing), restarts=restarts)
    performance = settlement.performance
    losses = carry_forward(
        shrink(old.losses, settlement.course.amounts.unsettled_share),
        term,
        performance.total_profit,
        terms_allowed=new.terms.loss_carry_forward,
    )
    opening, steps = new.initial_amount, []
    if opening is None:
        parts = carried_amount(settlement, account)
        opening, numbers = sum(parts), signed_sum(*parts)
        formula = Text(
            "closing valuation of {term} − closing fees paid from the account", term=term
        )
        steps.append(Step(Text("Initial amount"), opening, formula, numbers, AGREED))
    facts = (account, market, own.amendments, own.waivers)
    return Case(new, own.ending, opening, *facts, losses, working(*steps), owing)


def _restart(old: Case, new: Dossier) -> list[Restart]:
    """A standard term charged for gains that an IPO product would charge for again when sold."""
    terms = new.contract.terms
    becomes_ipo = old.terms.product is Product.STANDARD and terms.product is Product.IPO
    if becomes_ipo and terms.valuation_source is Source.HOLDINGS:
        return [restart_at(old.account, old.market, old.ending.date)]
    return []
