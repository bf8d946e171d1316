"""Valuation from the custodian's reported values. An older value is never used."""

from bisect import bisect_right
from datetime import date

from billing.core.errors import Blocked, NoValue
from billing.core.text import Text
from billing.valuation.account import Account, debited
from billing.valuation.market import Market
from billing.valuation.result import Valuation


def value_reported(account: Account, market: Market, day: date) -> Valuation:
    priced_on = market.calendar.on_or_before(day)
    known = bisect_right(account.reports, day, key=lambda report: report.date)
    if not known or account.reports[known - 1].date < priced_on:
        raise Blocked([NoValue("There is no reported value for {day}. Enter it.", day=priced_on)])

    report = account.reports[known - 1]
    later_flows = sum(amount for _, amount in account.flows_between(report.date, day, market))
    added_back = debited(account.own_fee_debits, report.date)
    payable = account.fees_payable(report.date)
    notes = []
    if added_back:
        notes.append(
            Text(
                "Closing fees of {amount} won, already debited, are added back.", amount=added_back
            )
        )
    if payable:
        notes.append(
            Text("The last term's unpaid fees of {amount} won are taken off.", amount=payable)
        )
    parts = (report.value, later_flows, added_back, -payable)
    return Valuation(
        day,
        priced_on,
        sum(parts),
        report.realised_profit if report.date > account.earlier_terms_end else 0,
        Text("value reported for {day} + later flows", day=report.date),
        parts,
        notes=tuple(notes),
        base_fees=account.base_fees(report.date),
    )
