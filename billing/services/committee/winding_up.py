"""The transfer prices of a contract or fund that is wound up."""

from datetime import date

from billing.core.errors import Blocked
from billing.core.money import WON
from billing.core.text import Text
from billing.funds.assets import account_of
from billing.services.base.book_reader import BookReader
from billing.services.base.fund_reader import load_prices_of
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.store import facts, kinds
from billing.valuation.account import Account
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
    try:
        with office.read() as reader:
            is_fund = reader.manager is None and contract_id in reader.funds
            account, terms = (_of_a_fund if is_fund else _of_a_contract)(reader, contract_id)
            claims = facts.current(reader.connection, kinds.CLAIMS, terms)
            report.rows += wind_up(account, reader.market, claims, day)
    except Blocked as blocked:
        report.blocked[contract_id] = blocked.reasons
    return report


def _of_a_contract(reader: BookReader, contract_id: str) -> tuple[Account, list[str]]:
    book = reader.book(reader.select([contract_id]))
    if not (account := book.case(contract_id).account).rulebook:
        raise Blocked([Text("A wind-up follows a rulebook, and this contract has none.")])
    return account, [term.contract.contract_id for term in book.terms_of_account(contract_id)]


def _of_a_fund(reader: BookReader, fund_id: str) -> tuple[Account, list[str]]:
    if (fund := reader.funds[fund_id]).base_currency != WON:
        raise Blocked([Text("Only a fund in won can be wound up by these rulebooks.")])
    trades = facts.current(reader.connection, kinds.TRADES, [fund_id])
    load_prices_of(reader, trades)
    return account_of(fund, trades), [fund_id]
