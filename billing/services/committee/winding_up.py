"""The transfer prices of an account that is wound up."""

from datetime import date

from billing.core.errors import Blocked
from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.store import facts, kinds
from billing.valuation.ruled.wind_up import wind_up


def wind_up_report(office: Office, contract_id: str, day: date) -> Report:
    report = Report(
        Text("Wind-up on {day}", day=day),
        {
            "item": Text("Item"),
            "amount": Text("Amount (won)"),
            "due_date": Text("Settles on"),
            "working": Text("Working"),
            "price": Text("Transfer price (won)"),
        },
    )
    with office.read() as reader:
        book = reader.book(reader.select([contract_id]))
        terms = [term.contract.contract_id for term in book.terms_of_account(contract_id)]
        claims = facts.current(reader.connection, kinds.CLAIMS, terms)
    try:
        account = book.case(contract_id).account
        if not account.rulebook:
            raise Blocked([Text("A wind-up follows a rulebook, and this contract has none.")])
        report.rows += wind_up(account, book.market, claims, day)
    except Blocked as blocked:
        report.blocked[contract_id] = blocked.reasons
    return report
