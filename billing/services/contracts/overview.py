"""The contracts that one person may see, each with its summary: what Today and the list show."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple
from weakref import WeakKeyDictionary

from billing.controls.flags import Flag, Level
from billing.core.errors import contradiction_in
from billing.core.money import Won
from billing.core.text import Choice, Text
from billing.fees.contract import Contract, Termination
from billing.receivables.balance import Item
from billing.services.base.office import Office
from billing.services.contracts.next_terms import awaits_renewal
from billing.services.contracts.summaries import Summary
from billing.services.contracts.summary_cache import cache_of
from billing.store import facts, kinds
from billing.store.database import Database


class Stage(Choice):
    UPCOMING = "upcoming", Text("Not started")
    RUNNING = "running", Text("Under management")
    RENEWED = "renewed", Text("Renewed")
    ENDED = "ended", Text("Ended")
    WITHDRAWN = "withdrawn", Text("Withdrawn")


class Concern(Choice):
    BLOCKED = "blocked", Text("Blocked by missing data")
    CONTRADICTED = "contradicted", Text("Facts that disagree")
    DOUBTED = "doubted", Text("Doubts to look into")
    MATURING = "maturing", Text("Near maturity")
    OVERDUE = "overdue", Text("Overdue bills")
    REFUND = "refund", Text("Refunds to pay")
    TRUE_UP = "true_up", Text("True-ups pending")
    UNBILLED = "unbilled", Text("Fees not yet billed")


class Listed(NamedTuple):
    """A row of the list. Its summary can be `stale`, but never the contract or who may see it."""

    contract: Contract
    end_date: date
    stage: Stage
    summary: Summary
    stale: bool
    concerns: tuple[Concern, ...]

    @property
    def balance(self) -> Won:
        return sum(item.open for item in self.summary.open_items)

    @property
    def missing(self) -> list[Text]:
        return [reason for reason in self.summary.blocked if not contradiction_in(reason)]

    @property
    def contradictions(self) -> list[Text]:
        """Its own, whether or not they block it yet, or else an earlier term's that do."""
        own = [f.as_reason for f in self.summary.flags if f.level is Level.CONTRADICTION]
        return own or list(filter(contradiction_in, self.summary.blocked))

    @property
    def doubts(self) -> list[Flag]:
        return [flag for flag in self.summary.flags if flag.level is Level.DOUBT]

    def overdue(self, day: date) -> list[Item]:
        return [item for item in self.summary.open_items if item.open > 0 and item.due_date < day]

    @property
    def refund(self) -> Won:
        return -sum(item.open for item in self.summary.open_items if item.open < 0)


class Totals(NamedTuple):
    """Assets are those of running contracts. `unvalued` of them add no value or accrued fee."""

    running: int
    amount: Won
    value: Won
    valued_on: list[date]
    unvalued: int
    accrued_fees: Won
    billed_this_year: Won
    unbilled: Won
    outstanding: Won


@dataclass(frozen=True)
class Overview:
    day: date
    rows: list[Listed]
    stale: int
    has_policy: bool

    def concerning(self, concern: Concern) -> list[Listed]:
        return [row for row in self.rows if concern in row.concerns]

    def totals(self) -> Totals:
        every = [row.summary for row in self.rows]
        running = [row.summary for row in self.rows if row.stage is Stage.RUNNING]
        return Totals(
            len(running),
            sum(each.amount or 0 for each in running),
            sum(each.value or 0 for each in running),
            sorted({each.valued_on for each in running if each.valued_on}),
            sum(each.value is None for each in running),
            sum(each.accrued_fee or 0 for each in running),
            sum(each.billed_this_year for each in every),
            sum(each.unbilled or 0 for each in every),
            sum(item.open for each in every for item in each.open_items if item.open > 0),
        )


_LAST_ROWS: WeakKeyDictionary[Database, dict[str, Listed]] = WeakKeyDictionary()


def overview(office: Office) -> Overview:
    with cache_of(office).look(office) as (reader, day, summaries, stale):
        ended: list[Termination] = facts.current(reader.connection, kinds.TERMINATIONS)
        withdrawn, has_policy = reader.withdrawn, bool(reader.policies)
        contracts = reader.contracts | withdrawn
    end_dates = {termination.contract_id: termination.date for termination in ended}
    renewed = {contract.renews for contract in contracts.values()}

    def listed(each: str) -> Listed:
        contract = contracts[each]
        end_date = end_dates.get(each, contract.maturity_date)
        stage = stage_of(contract, end_date, day, each in renewed, each in withdrawn)
        undecided = each not in renewed and each not in end_dates and each not in withdrawn
        maturing = undecided and awaits_renewal(contract, day)
        summary = summaries.get(each) or Summary(contract, (), 0, ())
        row = Listed(contract, end_date, stage, summary, each in stale, ())
        return row._replace(concerns=_concerns(row, day, maturing))

    # Whatever changes a row changes its summary too, so most rows are those of last time.
    last_time, every = _LAST_ROWS.get(office.database, {}), {}
    for each in contracts:
        old = last_time.get(each)
        current = old and old.summary is summaries.get(each) and not (old.stale or each in stale)
        every[each] = old if old and current else listed(each)
    _LAST_ROWS[office.database] = every
    rows = [row for row in every.values() if office.manager in (None, row.contract.manager)]
    return Overview(day, rows, sum(row.stale for row in rows) if stale else 0, has_policy)


def _concerns(row: Listed, day: date, maturing: bool) -> tuple[Concern, ...]:
    summary = row.summary
    found = {
        Concern.BLOCKED: row.missing,
        Concern.CONTRADICTED: row.contradictions,
        Concern.DOUBTED: row.doubts,
        Concern.MATURING: maturing,
        Concern.OVERDUE: row.overdue(day),
        Concern.REFUND: row.refund,
        Concern.TRUE_UP: summary.estimates or summary.correction is not None,
        Concern.UNBILLED: summary.unbilled is not None,
    }
    return tuple(concern for concern, present in found.items() if present)


def stage_of(
    contract: Contract, end_date: date, day: date, renewed: bool, withdrawn: bool
) -> Stage:
    """A renewal may start on the day that the old term ends, and its money counts only once."""
    if withdrawn:
        return Stage.WITHDRAWN
    if day < contract.start_date:
        return Stage.UPCOMING
    if renewed:
        return Stage.RUNNING if day < contract.counted_days(end_date).stop else Stage.RENEWED
    return Stage.RUNNING if day <= end_date else Stage.ENDED
