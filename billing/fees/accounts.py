"""An account as one of its terms sees it. Dates, not ids, decide whose a row is."""

from collections.abc import Sequence
from datetime import date
from operator import attrgetter

from billing.fees.contract import Dossier
from billing.fees.paid import Owing, borne_by_account, fee_rows
from billing.receivables.payments import FEE_MOVEMENTS
from billing.valuation.account import TRANSFERS, Account, Flow, ReportedValue, Trade, TradeKind
from billing.valuation.echoes import without_echoes
from billing.valuation.market import Market

_BY_DATE, _KIND = attrgetter("date"), attrgetter("kind")


def account_of(terms: Sequence[Dossier], position: int, market: Market, owing: Owing) -> Account:
    own = terms[position]
    earlier_end = terms[position - 1].ending.date if position else date.min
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
    kinds = set(map(_KIND, trades))
    own_debits: list[Trade] = []
    earlier_debits: list[Trade] = []
    base_rows: list[Trade] = []
    if owing.dues or TradeKind.CLOSING_FEE in kinds or TradeKind.FEE_REFUND in kinds:
        fees = fee_rows(terms, owing, market.calendar)
        trades = [trade for trade in trades if trade.kind not in FEE_MOVEMENTS] + fees.others
        base_rows = [row for row in fees.others if row.date > earlier_end]
        for term_of_row, is_own, row in fees.closing:
            is_older = term_of_row < position or (term_of_row == position and not is_own)
            (earlier_debits if is_older else own_debits).append(row)
    trades.sort(key=_BY_DATE)
    older = (due for due in owing.dues if due.term < position)
    account = Account(
        source=own.contract.terms.valuation_source,
        dividend_tax_rate=own.contract.terms.dividend_tax_rate,
        deposit=terms[0].contract.initial_amount or 0,
        flows=sorted(flows, key=_BY_DATE),
        trades=trades,
        reports=sorted(reports.values(), key=_BY_DATE),
        own_fee_debits=own_debits,
        earlier_fee_debits=earlier_debits,
        earlier_fees=sum(due.closing for due in older if borne_by_account(terms[due.term])),
        base_fee_rows=base_rows,
        rulebook=own.contract.terms.rulebook or "",
        holder=own.contract.contract_id,
        earlier_terms_end=earlier_end,
        stand_in=own.stand_in,
    )
    return without_echoes(account, market, has_transfers=not TRANSFERS.isdisjoint(kinds))
