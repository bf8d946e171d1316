"""Renewal (연장): each term is a contract of its own, over one account that runs on."""

from collections.abc import Sequence
from datetime import date
from operator import attrgetter

from billing.core.errors import Blocked
from billing.core.lines import Charge
from billing.core.money import Won, vat_on
from billing.core.records import Compact
from billing.core.text import Text
from billing.core.working import AGREED, Step, Working, signed_sum, working
from billing.fees.agreed.losses import carry_forward, shrink
from billing.fees.case import Case, Loss
from billing.fees.contract import Contract, Dossier
from billing.fees.owed import by_line
from billing.fees.settlement import settle
from billing.fees.terms.model import Payer
from billing.fees.waivers import waiver_charges
from billing.valuation.account import TRANSFERS, Account, Flow, ReportedValue, Trade, TradeKind
from billing.valuation.echoes import without_echoes
from billing.valuation.market import Market

_BY_DATE, _KIND = attrgetter("date"), attrgetter("kind")


class Carried(Compact, frozen=True):
    """What a term takes over. `fees` is every earlier closing fee that the account bears."""

    opening_amount: Won
    fees: Won = 0
    losses: tuple[Loss, ...] = ()
    working: Working = Working()


def carry_over(old: Case, new: Contract) -> Carried:
    if new.start_date != old.counted.stop:
        raise Blocked([wrong_start(old.contract.contract_id, old.counted.stop)])
    try:
        settlement = settle(old)
    except Blocked as blocked:
        term = old.contract.contract_id
        raise Blocked(
            Text("The earlier term {term} is blocked: {reason}", term=term, reason=reason)
            for reason in blocked.reasons
        ) from None

    fees = _borne_by_account(old, [*settlement.course.charges, *settlement.charges])
    performance = settlement.performance
    losses = carry_forward(
        shrink(old.losses, settlement.course.amounts.unsettled_share),
        old.contract.contract_id,
        performance.total_profit,
        terms_allowed=new.terms.loss_carry_forward,
    )
    all_fees = old.account.earlier_fees + fees
    if new.initial_amount is not None:
        return Carried(new.initial_amount, all_fees, losses)
    closing = performance.valuation.amount
    formula = Text(
        "closing valuation of {term} − closing fees paid from the account",
        term=old.contract.contract_id,
    )
    step = Step(Text("Initial amount"), closing - fees, formula, signed_sum(closing, -fees), AGREED)
    return Carried(closing - fees, all_fees, losses, working(step))


def wrong_start(old_id: str, expected: date) -> Text:
    return Text("A renewal of {term} must start on {day}.", term=old_id, day=expected)


def account_of(
    terms: Sequence[Dossier], position: int, market: Market, earlier_fees: Won = 0
) -> Account:
    """The account as one of its terms sees it. Dates, not ids, decide whose a row is."""
    own, earlier = terms[position], terms[:position]
    trades: list[Trade] = []
    flows: list[Flow] = []
    reports: dict[date, ReportedValue] = {}
    for term in terms:
        trades += term.trades
        flows += term.flows
    # Where two terms report the same day, this term's own figure comes last and so is used.
    for term in (*terms, own):
        for report in term.reports:
            reports[report.date] = report
    trades.sort(key=_BY_DATE)
    kinds, own_debits, earlier_debits = set(map(_KIND, trades)), [], []
    if TradeKind.CLOSING_FEE in kinds:
        debits = [trade for trade in trades if trade.kind is TradeKind.CLOSING_FEE]
        trades = [trade for trade in trades if trade.kind is not TradeKind.CLOSING_FEE]
        own_debits = [debit for debit in debits if _term_paid(terms, debit) == position]
        earlier_debits = [debit for debit in debits if _term_paid(terms, debit) < position]
    account = Account(
        source=own.contract.terms.valuation_source,
        dividend_tax_rate=own.contract.terms.dividend_tax_rate,
        deposit=terms[0].contract.initial_amount or 0,
        flows=sorted(flows, key=_BY_DATE),
        trades=trades,
        reports=sorted(reports.values(), key=_BY_DATE),
        own_fee_debits=own_debits,
        earlier_fee_debits=earlier_debits,
        earlier_fees=earlier_fees,
        rulebook=own.contract.terms.rulebook or "",
        holder=own.contract.contract_id,
        earlier_terms_end=earlier[-1].ending.date if earlier else date.min,
    )
    return without_echoes(account, market, has_transfers=not TRANSFERS.isdisjoint(kinds))


def _term_paid(terms: Sequence[Dossier], debit: Trade) -> int:
    """A closing fee debited under a renewal, before it owes any of its own, is the last term's."""
    position = [term.contract.contract_id for term in terms].index(debit.contract_id)
    term = terms[position]
    first_due = term.ending.date
    if term.contract.terms.settle_on_decrease:
        first_due = min([first_due, *(flow.date for flow in term.flows if flow.amount < 0)])
    return position - 1 if position and debit.date < first_due else position


def _borne_by_account(case: Case, charges: list[Charge]) -> Won:
    if case.terms.fees_paid_from is not Payer.ACCOUNT:
        return 0
    lines = by_line([*charges, *waiver_charges(case.waivers, charges, date.max)]).values()
    return sum(line.amount + vat_on(line.amount, case.terms.vat_rate) for line in lines)
