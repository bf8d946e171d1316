"""What a fund's run shows, as tables that a screen, a command and the API all use."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.core.period import add_months
from billing.core.text import Choice, Text
from billing.funds.charges import ongoing_charges
from billing.funds.figures import CENTS, places_of, shown
from billing.funds.price_errors import error_of, must_be_announced, owed_to_holders
from billing.funds.records import Charge, Price
from billing.services.base.descriptions import listed
from billing.services.base.fund_reader import Run, run_fund
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.services.funds.accounts import accounts_report, holdings_report
from billing.services.funds.limits import limits_report

_DATE, _CLASS, _HOLDER = Text("Date"), Text("Share class"), Text("Holder")
_SHARES, _PRICE = Text("Number of shares"), Text("Price a share")
_MOST_DOUBTS = 10


class View(Choice):
    NAV = "nav", Text("Daily prices")
    DEALS = "deals", Text("Deals")
    HOLDERS = "holders", Text("Register of holders")
    FEES = "fees", Text("Fees and ongoing charges")
    DISTRIBUTIONS = "distributions", Text("Distributions")
    LIMITS = "limits", Text("Investment limits")
    ERRORS = "errors", Text("Price errors")
    OWED = "owed", Text("Owed for price errors")
    HOLDINGS = "holdings", Text("The fund's holdings")
    ACCOUNTS = "accounts", Text("The year's accounts")


class Standing(Choice):
    UNPUBLISHED = "unpublished", Text("Not published")
    PUBLISHED = "published", Text("Price published")
    CORRECTED = "corrected", Text("Published, then corrected")
    IN_ERROR = "in_error", Text("To be corrected")


def fund_report(office: Office, fund_id: str, view: View, through: date) -> Report:
    with office.read(whole_firm=True) as reader:
        run = run_fund(reader, fund_id, through)
        report = limits_report(reader, run) if view is View.LIMITS else _REPORTS[view](run)
    if run.portfolio.blocked:
        report.blocked[fund_id] = run.portfolio.blocked
    return report


def standing_of(run: Run, price: Price) -> Standing:
    if not (published := run.published.get((price.date, price.class_id))):
        return Standing.UNPUBLISHED
    if published[-1] != price.worked_out:
        return Standing.IN_ERROR
    return Standing.CORRECTED if len(published) > 1 else Standing.PUBLISHED


def open_doubts(run: Run) -> list[Text]:
    """Those of the days still to publish, each once, the latest first."""
    days = {n.date for n in run.portfolio.prices if (n.date, n.class_id) not in run.published}
    doubts = (n for day in sorted(days, reverse=True) for n in run.portfolio.doubts.get(day, ()))
    return list(dict.fromkeys(doubts))[:_MOST_DOUBTS]


def of_record(run: Run, price: Price) -> Fraction:
    """The last that was published, or the one worked out where none was."""
    return run.published.get((price.date, price.class_id), [price.worked_out])[-1]


def money(run: Run, class_id: str, amount: Fraction) -> Decimal:
    return shown(amount, places_of(run.portfolio.classes[class_id].terms.currency))


def _nav(run: Run) -> Report:
    fund = run.fund
    columns = {"date": _DATE, "class_id": _CLASS, "nav_per_share": _PRICE, "shares": _SHARES}
    columns |= {"net_assets": Text("Net assets"), "swung": Text("Swung"), "status": Text("Status")}
    columns |= {"issue_price": Text("Price to buy"), "redemption_price": Text("Price to redeem")}
    columns |= {"warnings": Text("Warning")}
    report = Report(View.NAV.label, columns, notes=open_doubts(run))
    doubts = {day: listed(its, " ") for day, its in run.portfolio.doubts.items()}
    report.rows += (
        (
            *(each.date, each.class_id, shown(of_record(run, each), fund.price_places)),
            *(shown(each.shares, fund.share_places), shown(each.net_assets, CENTS)),
            *(Text("Yes") if each.swung else None, standing_of(run, each)),
            *_with_charges(run, each),
            doubts.get(each.date),
        )
        for each in run.portfolio.prices
    )
    return report


def _with_charges(run: Run, price: Price) -> list[Decimal]:
    """With the sales charge, and less the redemption fee."""
    terms, plain = run.portfolio.classes[price.class_id].terms, of_record(run, price)
    factors = (1 + terms.sales_charge_rate, 1 - terms.redemption_rate)
    return [shown(plain * factor, run.fund.price_places) for factor in factors]


def _deals(run: Run) -> Report:
    fund = run.fund
    columns = {"date": _DATE, "class_id": _CLASS, "holder_id": _HOLDER, "kind": Text("Kind")}
    columns |= {
        "status": Text("Status"),
        "shares": _SHARES,
        "price": _PRICE,
        "charge": Text("Fees"),
    }
    columns |= {"amount": Text("Amount"), "settles": Text("Settle by"), "reason": Text("Note")}
    report = Report(View.DEALS.label, columns)
    report.rows += (
        (
            *(each.date, each.class_id, each.order.holder_id, each.order.kind, each.status),
            *(shown(each.shares, fund.share_places), shown(each.price, fund.price_places)),
            *(money(run, each.class_id, each.charge), money(run, each.class_id, each.amount)),
            *(each.settles, each.reason),
        )
        for each in run.portfolio.deals
    )
    return report


def _holders(run: Run) -> Report:
    columns = {
        "holder_id": _HOLDER,
        "class_id": _CLASS,
        "shares": _SHARES,
        "value": Text("Valuation"),
    }
    report = Report(View.HOLDERS.label, columns)
    prices = {each.class_id: of_record(run, each) for each in run.portfolio.prices}
    report.rows += sorted(
        (
            holder,
            name,
            shown(shares, run.fund.share_places),
            money(run, name, shares * prices[name]),
        )
        for name, book in run.portfolio.classes.items()
        for holder, shares in book.register.held.items()
    )
    return report


def _fees(run: Run) -> Report:
    """By month. The ongoing charges are those of the twelve months to its end."""
    columns = {"month": Text("Month"), "class_id": _CLASS, **{c.value: c.label for c in Charge}}
    report = Report(View.FEES.label, columns | {"ongoing_charges": Text("Ongoing charges (%)")})
    by_class: dict[str, list[Price]] = defaultdict(list)
    by_month: dict[tuple[str, str], list[Price]] = defaultdict(list)
    for each in run.portfolio.prices:
        by_class[each.class_id].append(each)
        by_month[f"{each.date:%Y-%m}", each.class_id].append(each)
    for (month, name), prices in sorted(by_month.items()):
        last = prices[-1].date
        rate = ongoing_charges(p for p in by_class[name] if add_months(last, -12) < p.date <= last)
        sums = (shown(sum(p.charges.get(charge, 0) for p in prices), CENTS) for charge in Charge)
        report.rows.append((month, name, *sums, None if rate is None else shown(rate * 100, 2)))
    return report


def _distributions(run: Run) -> Report:
    columns = {"date": _DATE, "class_id": _CLASS, "holder_id": _HOLDER, "amount": Text("Amount")}
    report = Report(View.DISTRIBUTIONS.label, columns | {"status": Text("Status")})
    report.rows += (
        (
            each.date,
            each.class_id,
            each.holder_id,
            money(run, each.class_id, each.amount),
            each.state,
        )
        for each in run.portfolio.payouts
    )
    return report


class Duty(Choice):
    CORRECT = "correct", Text("Correct it")
    ANNOUNCE = "announce", Text("Correct it, and announce it")


def _errors(run: Run) -> Report:
    columns = {
        "date": _DATE,
        "class_id": _CLASS,
        "published": Text("Before"),
        "right": Text("After"),
    }
    columns |= {
        "error": Text("Error (%)"),
        "duty": Text("What the law asks"),
        "status": Text("Status"),
    }
    report, places = Report(View.ERRORS.label, columns), run.fund.price_places
    for each in run.portfolio.prices:
        was, right = each.dealt_at, each.worked_out
        if was != right or standing_of(run, each) is Standing.IN_ERROR:
            duty = (
                Duty.ANNOUNCE if must_be_announced(was, right, run.fund.category) else Duty.CORRECT
            )
            figures = (
                shown(was, places),
                shown(right, places),
                shown(error_of(was, right) * 100, 4),
            )
            report.rows.append((each.date, each.class_id, *figures, duty, standing_of(run, each)))
    return report


def _owed(run: Run) -> Report:
    columns = {"holder_id": _HOLDER, "class_id": _CLASS, "owed": Text("Owed to the holder")}
    report = Report(View.OWED.label, columns)
    fund = run.portfolio
    booked = (each for each in fund.events if each.date <= (fund.priced_on or date.min))
    owed = owed_to_holders(fund.prices, fund.deals, booked)
    report.rows += (
        (holder, name, money(run, name, amount))
        for (name, holder), amount in owed.items()
        if money(run, name, amount)
    )
    return report


_REPORTS: dict[View, Callable[[Run], Report]] = {
    View.NAV: _nav,
    View.DEALS: _deals,
    View.HOLDERS: _holders,
    View.FEES: _fees,
    View.DISTRIBUTIONS: _distributions,
    View.ERRORS: _errors,
    View.OWED: _owed,
    View.HOLDINGS: holdings_report,
    View.ACCOUNTS: accounts_report,
}
