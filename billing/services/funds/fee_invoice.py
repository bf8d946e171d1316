"""A fund's fee invoice: its period, each fee's working, and who is paid."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction

from billing.core.firm import Firm
from billing.core.money import percent
from billing.core.period import DAY, DAYS_IN_YEAR
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.funds.figures import ZERO, places_of, shown
from billing.funds.records import Charge, Price
from billing.services.base.fund_reader import Run
from billing.services.letters.blocks import Answer, Block, Figure, Heading, Listing, Notes
from billing.services.letters.figures import between
from billing.services.letters.papers import Paper

_PAYEES = {
    Charge.MANAGEMENT: Text("The manager"),
    Charge.DISTRIBUTION: Text("The distributor"),
    Charge.DEPOSITARY: Text("The depositary"),
    Charge.ADMINISTRATION: Text("The fund administrator"),
    Charge.TRANSFER_AGENT: Text("The transfer agent"),
}


def fee_invoice(
    run: Run, number: str, after: date, lines: Mapping[tuple[str, Charge], Fraction], firm: Firm
) -> Paper:
    """Earlier invoices billed the prices through `after`."""
    currency, prices = run.fund.base_currency, run.portfolio.prices
    prices = [each for each in prices if each.date > after and each.days]
    places, total = places_of(currency), sum(lines.values(), ZERO)
    by_payee: dict[Charge, Fraction] = defaultdict(Fraction)
    rows: list[Sequence[Value]] = []
    for (name, charge), amount in lines.items():
        by_payee[charge] += amount
        its = [each for each in prices if each.class_id == name]
        rows += ((name, *cells) for cells in _working(its, charge, amount, places))
    rows.append((Text("Total"), *[""] * 4, shown(total, places)))
    account = f"{firm.bank} {firm.bank_account}".strip()
    payees: list[Sequence[Value]] = [
        (_PAYEES[charge], account * (charge is Charge.MANAGEMENT), shown(amount, places))
        for charge, amount in by_payee.items()
    ]
    due = arithmetic("{amount} {currency}", amount=shown(total, places), currency=currency)
    period = [Figure(Text("Period covered"), _period(prices))] if prices else []
    headers = (
        *(Text("Share class"), Text("Item"), Text("Average net assets")),
        *(Text("Rate a year"), Text("Days"), Text("Amount")),
    )
    how = Text(
        "Each fee accrues daily, as the class's previous net assets × rate × days ÷ 365. This "
        "bills all that has accrued to the month's end and was not billed before."
    )
    blocks: list[Block] = [
        Answer([Figure(Text("Amount due"), due), *period]),
        Listing(headers, rows, "wwnnnn", total=True),
        Notes([how]),
        Heading(Text("By payee")),
        Listing((Text("Paid to"), Text("Payee account"), Text("Amount")), payees, "wwn"),
    ]
    return Paper(Text("Fund fee invoice"), number, Text("To {client}", client=run.name), [], blocks)


def _period(prices: Sequence[Price]) -> Value:
    """A price accrues for the calendar days since the one before."""
    first = min(each.date - (each.days - 1) * DAY for each in prices)
    return between(first, prices[-1].date)


def _working(
    prices: Sequence[Price], charge: Charge, amount: Fraction, places: int
) -> Iterator[Sequence[Value]]:
    """The rate is the one that resulted, since tiers and a minimum change it from day to day."""
    days, weighed = sum(p.days for p in prices), sum(p.charged_on * p.days for p in prices)
    accrued = sum((each.charges.get(charge, ZERO) for each in prices), ZERO)
    # Each bill rounds a running total down, so it may differ from its period's by under a unit.
    own = amount if accrued and abs(amount - accrued) < Fraction(1, 10**places) else accrued
    if own := Fraction(shown(own, places)):
        rate = percent(round(accrued * DAYS_IN_YEAR / weighed, 6))
        yield charge, shown(Fraction(weighed, days), places), rate, days, shown(own, places)
    if amount != own:
        earlier = Text("{fee}: correction of earlier bills", fee=charge)
        yield earlier, "", "", "", shown(amount - own, places)
