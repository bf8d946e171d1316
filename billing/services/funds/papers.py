"""A fund's papers: contract notes and holders' statements."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from billing.core.errors import Problem, Refused
from billing.core.money import percent
from billing.core.period import Period
from billing.core.text import Text, Value
from billing.core.working import arithmetic
from billing.funds import assets
from billing.funds.figures import shown
from billing.funds.instructions import OrderKind
from billing.funds.records import Deal
from billing.language import Language
from billing.services.base.fund_reader import Run, run_fund
from billing.services.base.office import Office
from billing.services.funds.accounts import UNPUBLISHED
from billing.services.funds.reports import money, of_record
from billing.services.letters.blocks import (
    Answer,
    Block,
    Details,
    Figure,
    Heading,
    Listing,
    Notes,
    Pairs,
    Paragraph,
)
from billing.services.letters.figures import between
from billing.services.letters.papers import Paper, paper_pdf


def contract_note(
    office: Office, fund_id: str, holder: str, day: date, language: Language
) -> bytes:
    with office.read(whole_firm=True) as reader:
        run = run_fund(reader, fund_id, day)
        deals = [
            d
            for d in run.portfolio.deals
            if d.order.holder_id == holder and d.date == day and d.shares
        ]
        if not deals:
            raise Refused(Problem(Text("This holder has no deal on {day}.", day=day), found=holder))
        blocks = [*_caveat(run), *(block for deal in deals for block in _one_deal(run, deal))]
        about: Pairs = [(Text("Fund"), run.name), (Text("Dealt on"), day)]
        paper = Paper(
            Text("Contract note"), str(day), Text("To {client}", client=holder), about, blocks
        )
        return paper_pdf(reader, office, paper, language)


def holder_statement(
    office: Office, fund_id: str, holder: str, period: Period, language: Language
) -> bytes:
    with office.read(whole_firm=True) as reader:
        run = run_fund(reader, fund_id, period.last)
        own = [
            each for each in run.portfolio.deals if each.order.holder_id == holder and each.shares
        ]
        if run.portfolio.blocked:
            raise Refused(*run.portfolio.blocked)
        if not own:
            raise Refused(Problem(Text("There is no such holder."), found=holder))
        blocks = [
            *_caveat(run),
            *_holdings(run, own, period),
            *_movements(run, holder, own, period),
        ]
        about: Pairs = [
            (Text("Fund"), run.name),
            (Text("Period covered"), between(period.start, period.last)),
        ]
        paper = Paper(
            Text("Holder's statement"),
            str(period.last),
            Text("To {client}", client=holder),
            about,
            blocks,
        )
        return paper_pdf(reader, office, paper, language)


def _caveat(run: Run) -> list[Block]:
    return [Paragraph(UNPUBLISHED, boxed=True)] if run.is_provisional else []


def _one_deal(run: Run, deal: Deal) -> list[Block]:
    fund, currency = run.fund, run.portfolio.classes[deal.class_id].terms.currency
    amount = arithmetic(
        "{amount} {currency}", amount=money(run, deal.class_id, deal.amount), currency=currency
    )
    figures = [
        Figure(Text("Amount"), amount),
        Figure(Text("Number of shares"), shown(abs(deal.shares), fund.share_places)),
        Figure(Text("Price a share"), shown(deal.price, fund.price_places)),
    ]
    pairs: list[tuple[Value, Value]] = [
        (_charge_of(run, deal), money(run, deal.class_id, deal.charge)),
        (Text("Ordered on"), f"{deal.order.date} {deal.order.time}".strip()),
        *([(Text("Settle by"), deal.settles)] if deal.settles else []),
    ]
    kind, name = deal.order.kind, deal.class_id
    if kind is OrderKind.TRANSFER:
        figures = figures[1:2]
    if deal.shares > 0:
        title = Text("{kind}: shares issued in class {name}", kind=kind, name=name)
    else:
        title = Text("{kind}: shares given up in class {name}", kind=kind, name=name)
    return [
        Heading(title),
        Answer(figures),
        Details(pairs),
        Notes([deal.reason] if deal.reason else []),
        *_in_kind(run, deal),
    ]


def _charge_of(run: Run, deal: Deal) -> Text:
    """What the charge is, and its rate."""
    terms = run.portfolio.classes[deal.class_id].terms
    label, rate = {
        OrderKind.SUBSCRIBE: (Text("Sales charge"), terms.sales_charge_rate),
        OrderKind.CONVERT: (Text("Conversion fee"), terms.conversion_rate),
    }.get(deal.order.kind, (Text("Redemption fee"), terms.redemption_rate))
    named = arithmetic("{name} ({rate})", name=label, rate=percent(rate))
    if deal.charge and deal.order.kind is OrderKind.REDEEM and terms.deferred_charges:
        deferred = Text("Deferred sales charge")
        return arithmetic("{one} + {other}", one=named, other=deferred) if rate else deferred
    return named if deal.charge else Text("Fees")


def _in_kind(run: Run, deal: Deal) -> list[Block]:
    """A redemption in kind takes the same part of every holding, in whole units."""
    if not deal.order.in_kind:
        return []
    heading, fund = Heading(Text("In kind")), run.portfolio
    if deal.order.kind is not OrderKind.REDEEM or run.trades is None:
        return [heading, Paragraph(Text("This deal is settled in securities of the same value."))]
    eve = max(day for day in fund.cash_on if day < deal.date)
    before = [trade for trade in run.trades if trade.date < deal.date]
    held, cash = assets.Holdings(run.fund, before, fund.market).on(deal.date, fund.cash_on[eve])
    part = (
        deal.amount * fund.classes[deal.class_id].rate / (cash + sum(each.value for each in held))
    )
    rows = [(each.name, int(each.quantity * part)) for each in held if each.basis]
    rest = Notes([Text("The rest is paid in cash.")])
    return [heading, Listing((Text("Security"), Text("Quantity")), rows, "wn"), rest]


def _holdings(run: Run, deals: Sequence[Deal], period: Period) -> list[Block]:
    last, places = {each.class_id: each for each in run.portfolio.prices}, run.fund.share_places
    rows: list[Sequence[Value]] = []
    for name in sorted({each.class_id for each in deals}):
        opening = sum(d.shares for d in deals if d.class_id == name and d.date < period.start)
        closing, price = (
            sum((d.shares for d in deals if d.class_id == name), Fraction(0)),
            of_record(run, last[name]),
        )
        rows.append(
            (
                *(name, shown(opening, places), shown(closing, places), last[name].date),
                *(shown(price, run.fund.price_places), money(run, name, closing * price)),
                run.portfolio.classes[name].terms.currency,
            )
        )
    headers = (
        *(Text("Share class"), Text("Opening shares"), Text("Closing shares"), Text("Price date")),
        *(Text("Price a share"), Text("Valuation"), Text("Currency")),
    )
    return [Heading(Text("Holdings on {day}", day=period.last)), Listing(headers, rows, "wnntnnt")]


def _movements(run: Run, holder: str, deals: Sequence[Deal], period: Period) -> list[Block]:
    rows: list[Sequence[Value]] = [
        (
            *(each.date, each.order.kind, each.class_id, shown(each.shares, run.fund.share_places)),
            shown(each.price, run.fund.price_places),
            *(money(run, each.class_id, each.charge), money(run, each.class_id, each.amount)),
        )
        for each in deals
        if period.covers(each.date)
    ]
    rows += (
        (
            each.date,
            arithmetic("{kind}: {state}", kind=Text("Distribution"), state=each.state),
            each.class_id,
            "",
            "",
            "",
            money(run, each.class_id, each.amount),
        )
        for each in run.portfolio.payouts
        if each.holder_id == holder and period.covers(each.date)
    )
    headers = (
        *(Text("Date"), Text("Kind"), Text("Share class"), Text("Number of shares")),
        *(Text("Price a share"), Text("Fees"), Text("Amount")),
    )
    listing = Listing(headers, sorted(rows, key=lambda row: str(row[0])), "twtnnnn")
    return [
        Heading(Text("Deals")),
        listing if rows else Paragraph(Text("No trade is on record for this period.")),
    ]
