"""Publishes a fund's prices, and bills its fees. Both are kept for good."""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from billing.core.errors import Problem, Refused
from billing.core.money import decimal
from billing.core.text import Text
from billing.funds.figures import down, places_of
from billing.funds.records import Charge
from billing.language import Language
from billing.services.base.book_reader import whole_book
from billing.services.base.fund_reader import Run, run_fund
from billing.services.base.office import Office
from billing.services.base.reasons import reason_given
from billing.services.funds.fee_invoice import fee_invoice
from billing.services.funds.reports import Standing, open_doubts, standing_of
from billing.services.invoicing.bills import refuse_future
from billing.services.letters.papers import paper_pdf
from billing.services.letters.topics import Span
from billing.store.structure import refuse_damage
from billing.store.tables import invoices
from billing.store.tables.funds import FUND_FEES, PUBLISHED


class FeeInvoice(NamedTuple):
    number: int
    month: str
    total: Fraction

    @property
    def label(self) -> str:
        return f"FEE-{self.number:06}"


def publish(office: Office, fund_id: str, through: date, reason: str = "") -> Text:
    """Every day that has a price. Changing a published one, or passing a doubt, takes a reason."""
    refuse_future(office, through)
    with office.change() as entry:
        refuse_damage(entry.connection)
        run = run_fund(whole_book(entry), fund_id, through)
        standings = [(each, standing_of(run, each)) for each in run.portfolio.prices]
        new = [each for each, standing in standings if standing is Standing.UNPUBLISHED]
        wrong = [each for each, standing in standings if standing is Standing.IN_ERROR]
        if wrong and not reason.strip():
            why = Text(
                "Published prices that the facts no longer give: {count}. "
                "Give the reason to correct them.",
                count=len(wrong),
            )
            raise Refused(Problem(why, column="reason"))
        doubted = run.portfolio.doubts.keys() & {each.date for each in new}
        if doubted and not reason.strip():
            why = Text(
                "Days with a doubt about the price: {count}. Mend it, or give a reason to publish.",
                count=len(doubted),
            )
            raise Refused(*(Problem(t, column="reason") for t in (why, *open_doubts(run))))
        reason = reason_given(reason, "reason") if wrong or doubted else ""
        if prices := [*wrong, *new]:
            entry.add(
                PUBLISHED,
                {
                    "fund_id": [fund_id] * len(prices),
                    "class_id": [each.class_id for each in prices],
                    "date": [each.date.isoformat() for each in prices],
                    "price": [decimal(each.worked_out) for each in prices],
                    "reason": [reason] * len(wrong) + [reason * (n.date in doubted) for n in new],
                    "gate_decided": [True] * len(prices),
                },
            )
            entry.commit(
                "publish", {"sources": [fund_id], "through": str(through), "reason": reason}
            )
        elif run.portfolio.blocked:
            raise Refused(*run.portfolio.blocked)
    done = Text("Prices published: {new}. Corrected: {wrong}.", new=len(new), wrong=len(wrong))
    return (
        Text("{done} No later day has one: {why}", done=done, why=run.portfolio.blocked[0])
        if run.portfolio.blocked
        else done
    )


def bill_fees(office: Office, fund_id: str, month: Span, language: Language) -> FeeInvoice | None:
    """What has accrued to the month's end, less what was billed. A rerun bills nothing."""
    with office.change() as entry:
        reader, connection = whole_book(entry), entry.connection
        refuse_damage(connection)
        billed = [each.month for each in _invoices(connection, fund_id)]
        last = max([month.label, *billed])
        run = run_fund(reader, fund_id, _end_of(last))
        if run.portfolio.blocked or run.is_provisional:
            raise Refused(
                Problem(Text("Publish or correct all of the month's prices first."), column="month")
            )
        if not (lines := _unbilled(connection, run)):
            return None
        number = (connection.scalar(select(func.max(FUND_FEES.c.number))) or 0) + 1
        invoice = FeeInvoice(number, last, sum(lines.values(), Fraction(0)))
        same = {"number": number, "fund_id": fund_id, "month": last}
        for (class_id, charge), amount in lines.items():
            entry.add_one(
                FUND_FEES, **same, class_id=class_id, charge=charge.value, amount=decimal(amount)
            )
        after = max(map(_end_of, billed), default=date.min)
        paper = fee_invoice(run, invoice.label, after, lines, reader.firm)
        invoices.add_document(
            entry, f"{invoice.label}.pdf", paper_pdf(reader, office, paper, language)
        )
        entry.commit("fund_fees", {"sources": [fund_id, invoice.label]})
    return invoice


def fee_invoices(office: Office, fund_id: str) -> list[FeeInvoice]:
    with office.database.read() as connection:
        return _invoices(connection, fund_id)


def invoice_pdf(office: Office, invoice: FeeInvoice) -> bytes:
    with office.database.read() as connection:
        return invoices.stored_document(connection, f"{invoice.label}.pdf") or b""


def _end_of(month: str) -> date:
    return Span.month_of(date.fromisoformat(f"{month}-01")).days.last


def _invoices(connection: Connection, fund_id: str) -> list[FeeInvoice]:
    totals: dict[tuple[int, str], Fraction] = defaultdict(Fraction)
    for row in connection.execute(select(FUND_FEES).where(FUND_FEES.c.fund_id == fund_id)):
        totals[row.number, row.month] += Fraction(row.amount)
    return [FeeInvoice(*key, total) for key, total in sorted(totals.items(), reverse=True)]


def _unbilled(connection: Connection, run: Run) -> dict[tuple[str, Charge], Fraction]:
    accrued: dict[tuple[str, Charge], Fraction] = defaultdict(Fraction)
    for price in run.portfolio.prices:
        for charge, amount in price.charges.items():
            accrued[price.class_id, charge] += 0 if charge is Charge.COSTS else amount
    places = places_of(run.fund.base_currency)
    owed = defaultdict(Fraction, {key: down(amount, places) for key, amount in accrued.items()})
    for row in connection.execute(select(FUND_FEES).where(FUND_FEES.c.fund_id == run.fund.fund_id)):
        owed[row.class_id, Charge(row.charge)] -= Fraction(row.amount)
    return {key: amount for key, amount in owed.items() if amount}
