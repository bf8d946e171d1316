"""Lists for moving money: debit requests for custodians, and refunds for the bank."""

from collections import defaultdict
from datetime import date

from billing.core.client import RefundAccount, each_account
from billing.core.lines import invoice_label
from billing.core.money import Won
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.fees.book import Book
from billing.fees.contract import Contract
from billing.fees.terms.model import Payer
from billing.receivables.balance import Item
from billing.services.base.clients import Directory
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.receivables.balances import open_items
from billing.store import kinds
from billing.valuation.account import Source, debited
from billing.valuation.holdings import ledger_of

_DEBIT_COLUMNS = {
    "custodian": Text("Custodian"),
    "account_number": Text("Account number"),
    "client_name": Text("Client"),
    "contract_id": Text("Contract"),
    "number": Text("Number"),
    "due_date": Text("Due date"),
    "amount": Text("To debit (won)"),
    "payee": Text("Payee account"),
    "warning": Text("Warning"),
}


def debit_requests(office: Office, on: date) -> list[Report]:
    """One request for each custodian: the open invoices that are paid from the account."""
    reports: dict[str, Report] = {}
    with office.read() as reader:
        payee = " ".join(filter(None, (reader.firm.bank, reader.firm.bank_account)))
        due: dict[str, list[Item]] = defaultdict(list)
        for item in open_items(reader, on, as_closed=False):
            contract = reader.contracts.get(item.contract_id)
            if (
                contract
                and item.invoice
                and item.open > 0
                and contract.terms.fees_paid_from is Payer.ACCOUNT
            ):
                due[reader.first_term(item.contract_id)].append(item)
        for some, book in reader.batches(list(due)):
            for account in some:
                cash = _cash(book, account, on)
                for item in due[account]:
                    contract = reader.contracts[item.contract_id]
                    account_number = each_account(office.vault.open(contract.account_number))[0]
                    title = arithmetic("{name}", name=contract.custodian or Text("No custodian"))
                    reports.setdefault(
                        contract.custodian, Report(title, _DEBIT_COLUMNS)
                    ).rows.append(
                        (
                            *(contract.custodian, account_number, contract.client_name),
                            *(
                                contract.contract_id,
                                invoice_label(item.invoice or 0),
                                item.due_date,
                            ),
                            *(item.open, payee, _warning(cash, item.open, account_number)),
                        )
                    )
                    cash = None if cash is None else cash - item.open
    return [reports[name] for name in sorted(reports)] or [
        Report(Text("Debit requests"), _DEBIT_COLUMNS)
    ]


def _cash(book: Book, contract_id: str, on: date) -> Won | None:
    """What is really in the account, every fee debit included. Reported values do not say."""
    account = book.account(contract_id, -1)
    if account.source is Source.REPORTED:
        return None
    ledger = ledger_of(account, book.market)
    ledger.advance(on, on)
    return ledger.cash(on) - debited(account.own_fee_debits, on)


def _warning(cash: Won | None, amount: Won, account_number: str) -> Text | None:
    if cash is not None and cash < amount:
        return Text("The account is {short} won short of cash.", short=amount - max(0, cash))
    if not account_number:
        return Text("The contract has no account number.")
    return Text("Cash is not known from reported values.") if cash is None else None


def refund_transfers(office: Office, on: date) -> Report:
    """What is still to be paid back, and where. A row with no account says so."""
    report = Report(
        Text("Refund transfers"),
        {
            "bank": Text("Bank"),
            "account_number": Text("Account number"),
            "holder": Text("Account holder"),
            "amount": Text("To refund (won)"),
            "client_name": Text("Client"),
            "contract_id": Text("Contract"),
            "number": Text("Number"),
            "due_date": Text("Paid back by"),
            "warning": Text("Warning"),
        },
    )
    with office.read() as reader:
        owed = [item for item in open_items(reader, on, as_closed=False) if item.open < 0]
        named = Directory(reader).records(kinds.REFUND_ACCOUNTS, {i.contract_id for i in owed})
        contracts = {item.contract_id: reader.contract(item.contract_id) for item in owed}
    vault = office.vault
    for item in owed:
        contract = contracts[item.contract_id]
        to = _paid_back_to(contract, named.get(item.contract_id))
        lacking = Text("No account is known. Enter the client's account for refunds.")
        report.rows.append(
            (
                *(to.refund_bank, each_account(vault.open(to.refund_account))[0]),
                *(to.refund_holder or contract.client_name, -item.open),
                *(contract.client_name, contract.contract_id),
                invoice_label(item.invoice) if item.invoice else None,
                item.due_date if item.invoice else None,
                None if to.refund_account else lacking,
            )
        )
    return report


def _paid_back_to(contract: Contract, named: RefundAccount | None) -> RefundAccount:
    """Fees that were debited go back to the managed account, as the credit note says."""
    own = contract.contract_id
    if contract.terms.fees_paid_from is Payer.ACCOUNT and contract.account_number:
        return RefundAccount(own, contract.custodian, contract.account_number)
    return named or RefundAccount(own, "", "")
