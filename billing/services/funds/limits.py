"""A fund's investment limits on a day, as it stands or with a trade that is only proposed."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from functools import cache

from billing.core.errors import Blocked, Refused
from billing.core.text import Text
from billing.funds import assets
from billing.funds.figures import shown
from billing.funds.limits.positions import Holdings, Position
from billing.funds.limits.report import check_limits
from billing.readers.layouts.book import TRADES
from billing.readers.tables import Reading, read_record
from billing.services.base.book_reader import BookReader
from billing.services.base.fund_reader import Run, load_prices_of, run_fund
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.store import facts, kinds
from billing.valuation.account import Trade

PROPOSAL = ("kind", "code", "quantity", "price")
_LONGEST_LOOK_BACK = 260  # Business days, in search of what caused a breach.


def check_trade(office: Office, fund_id: str, day: date, typed: Mapping[str, str]) -> Report:
    """As if it were made on the last day with a price. Nothing is stored."""
    reading, fields = Reading(), {name: typed.get(name, "") for name in PROPOSAL}
    read_record(reading, TRADES, fields | {"contract_id": fund_id, "date": str(day)}, "")
    if reading.problems:
        raise Refused(*reading.problems)
    with office.read(whole_firm=True) as reader:
        return limits_report(reader, run_fund(reader, fund_id, day), reading.tables[0].records[0])


def limits_report(reader: BookReader, run: Run, proposed: Trade | None = None) -> Report:
    portfolio, sizes = run.portfolio, defaultdict[date, Fraction](Fraction)
    for price in portfolio.prices:
        sizes[price.date] += price.net_assets
    days = [day for day, size in sizes.items() if size][-_LONGEST_LOOK_BACK:] or [run.through]
    trades = [*(run.trades or ()), *([proposed._replace(date=days[-1])] if proposed else ())]
    load_prices_of(reader, trades)
    issues = {each.code: each for each in facts.current(reader.connection, kinds.ISSUERS)}

    @cache
    def look(day: date, with_trades: bool) -> Holdings:
        if obstacle := _obstacle(run, sizes.get(day)):
            raise Blocked([obstacle])
        made = [each for each in trades if with_trades or each.date < day]
        held, cash = assets.Holdings(run.fund, made, portfolio.market).on(
            day, portfolio.cash_on[day]
        )
        positions = [
            Position(portfolio.market.instrument(a.code, day), a.quantity, a.price, a.value, a.cost)
            for a in held
            if a.basis
        ]
        events = [each for each in portfolio.events if each.date <= day]
        return Holdings(
            run.fund, day, sizes[day], cash, positions, issues, events, portfolio.market
        )

    columns = {"limit": Text("Limit"), "section": Text("Section"), "status": Text("Status")}
    columns |= {
        "subject": Text("Concerns"),
        "measured": Text("Measured (%)"),
        "allowed": Text("Limit (%)"),
    }
    report = Report(
        Text("Investment limits on {day}", day=days[-1]), columns | {"reason": Text("Note")}
    )
    for limit, verdict, reading, reason in check_limits(look, days):
        figures = (
            (reading.subject, shown(reading.measured * 100, 2), shown(reading.limit * 100, 2))
            if reading
            else (None,) * 3
        )
        report.rows.append((limit.name, limit.section, verdict, *figures, reason))
    return report


def _obstacle(run: Run, net_assets: Fraction | None) -> Text | None:
    if run.portfolio.blocked:
        return run.portfolio.blocked[0]
    if run.trades is None:
        return Text("The fund's assets are a reported total, which shows no holdings.")
    if any(each.action == "pool_in" for each in run.portfolio.events):
        return Text("Part of the fund is in a pool, whose holdings are not known.")
    return None if net_assets else Text("The fund has no net assets yet.")
