"""The inputs sheet: the terms, and the facts that the fees rest on."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from billing.core.money import Won
from billing.core.period import whole_months
from billing.core.text import Choice, Text, Value
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.contract import Fee, Reason
from billing.fees.settlement import settle
from billing.fees.termination import CARRIES_TERMINATION_FEE
from billing.fees.terms.catalogue import TERMS
from billing.fees.terms.model import ROUNDING_UNITS, Bands, TerminationMode
from billing.services.proof.sheets import Sheets, amount_input, rate_input
from billing.valuation.account import TRANSFERS, Source, transfer_value
from statements.live.formulas import (
    ZERO,
    Formula,
    either,
    floored,
    look_up,
    rounded,
    total_where,
    truncated,
)
from statements.live.pages import Look, Row, Shape
from statements.live.rounding import Precise

_ALWAYS_FIXED = ("client_type", "service", "product", "valuation_source", "day_count")
_BASE_FIXED = ("base_timing", "base_cycle", "base_basis")
_WITH_OWN_CELLS = (
    "performance_cap_rate",
    "minimum_return",
    "minimum_fee",
    "base_tiers",
    "termination_schedule",
)


class FlowCells(NamedTuple):
    day: date
    in_cash: bool
    dated: Formula
    amount: Formula


class BandCells(NamedTuple):
    floor: Formula
    rate: Formula


class Inputs:
    """The sheet's cells. A term that the contract does not have gets no cell."""

    def __init__(self, sheets: Sheets, book: Book, case: Case) -> None:
        self.case, self._say = case, sheets.say
        self.page = page = sheets.page(Text("Inputs"), (36, 26, 40))
        page.paragraph(Text("Yellow cells are inputs. Change one, and every fee follows."))
        terms = case.terms

        page.paragraph(Text("Fee terms"), Look.HEADING)
        self.hurdle_rate = self._rate("hurdle_rate")
        self.performance_rate = self._rate("performance_rate")
        self.cap_rate = None
        if TERMS["performance_cap_rate"].is_on(terms):
            self.cap_rate = self._rate("performance_cap_rate")
        self.minimum_return = None
        if TERMS["minimum_return"].is_on(terms):
            self.minimum_return = self._rate("minimum_return")
        self.base_rate = None if terms.base_tiers else self._rate("base_rate")
        self.minimum_fee = None
        if terms.minimum_fee:
            minimum = amount_input(self._term("minimum_fee"), terms.minimum_fee)
            self.minimum_fee = page.named("minimum_fee", minimum)
        flat = None if terms.termination_schedule else self._rate("termination_rate")
        from_holdings = terms.valuation_source is Source.HOLDINGS
        self.dividend_tax_rate = self._rate("dividend_tax_rate") if from_holdings else ZERO
        self._choices()
        self._fixed()
        self.termination_rate = self._scheduled_rate() if flat is None else flat
        self.tiers = self._bands("base_tiers", Text("From this amount (won)"), terms.base_tiers)

        self.opening = self._opening(book)
        self.flows = list(self._flows())
        self.amendments = list(self._amendments())
        self.losses = list(self._losses())
        self.waivers = list(self._waivers())

    def flow_on(self, day: Formula) -> Formula:
        """The day's flows, netted."""
        return total_where([f.dated for f in self.flows], day, [f.amount for f in self.flows])

    def in_clients_favour(self, figure: Precise) -> Formula:
        return floored(figure.floor() / self._unit) * self._unit

    def vat_on(self, line: Formula) -> Formula:
        return truncated(rounded(line * self.vat_rate, 1))

    def with_vat(self, line: Formula) -> Formula:
        return line + self.vat_on(line)

    def _term(self, name: str) -> Row:
        return self.page.row(TERMS[name].label)

    def _rate(self, name: str) -> Formula:
        return self.page.named(name, rate_input(self._term(name), getattr(self.case.terms, name)))

    def _choice(self, row: Row, name: str, chosen: Choice, among: list[Choice]) -> Formula:
        labels = [self._say(each) for each in among]
        return self.page.named(name, row.put(self._say(chosen), Shape.WORD, Look.INPUT, labels))

    def _choices(self) -> None:
        page, terms, say, ended = self.page, self.case.terms, self._say, self.case.ending.reason
        unit = self._term("rounding_unit").put(
            terms.rounding_unit, Shape.WHOLE, Look.INPUT, [*ROUNDING_UNITS]
        )
        self._unit = page.named("rounding_unit", unit)
        mode = self._choice(
            self._term("termination_mode"),
            "termination_mode",
            terms.termination_mode,
            [*TerminationMode],
        )
        # Whether the end date is maturity is a matter of dates, which are fixed.
        reasons = [r for r in Reason if (r is Reason.MATURITY) == (ended is Reason.MATURITY)]
        reason = self._choice(page.row(Text("How it ended")), "reason", ended, [*reasons])
        self.instead = mode.equals(say(TerminationMode.INSTEAD))
        self.cooled_off = reason.equals(say(Reason.COOLING_OFF))
        self.left_early = either(*(reason.equals(say(r)) for r in CARRIES_TERMINATION_FEE))

    def _fixed(self) -> None:
        page, contract, terms = self.page, self.case.contract, self.case.terms
        page.paragraph(Text("Fixed in this workbook"), Look.HEADING)
        page.row(Text("Start date")).put(contract.start_date)
        page.row(Text("Maturity date")).put(contract.maturity_date)
        page.row(Text("End date")).put(self.case.ending.date)
        optional = (name for name, term in TERMS.items() if term.topic and term.is_on(terms))
        agreed = [name for name in optional if name not in _WITH_OWN_CELLS]
        agreed += ["tier_mode"] if terms.base_tiers else []
        for name in (*_ALWAYS_FIXED, *_BASE_FIXED, *agreed):
            self._term(name).put(self._say(TERMS[name].shown(terms)), Shape.WORD)
        vat_rate = page.row(Text("VAT")).put(terms.vat_rate, Shape.RATE)
        self.vat_rate = page.named("vat_rate", vat_rate)

    def _scheduled_rate(self) -> Formula:
        case, page = self.case, self.page
        elapsed = whole_months(case.contract.start_date, case.ending.date)
        months = page.row(Text("Whole months since the start")).put(elapsed)
        bands = self._bands(
            "termination_schedule", Text("From this many months"), case.terms.termination_schedule
        )
        rate = look_up(months, [band.floor for band in bands], [band.rate for band in bands])
        return page.named("termination_rate", self._term("termination_rate").put(rate, Shape.RATE))

    def _bands(self, name: str, floors: Text, bands: Bands) -> list[BandCells]:
        rows = self._table(TERMS[name].label, len(bands), floors, Text("Rate that applies"))
        return [
            BandCells(amount_input(row, floor) if floor else row.put(0), rate_input(row, rate))
            for row, (floor, rate) in zip(rows, bands, strict=True)
        ]

    def _opening(self, book: Book) -> Formula:
        page, contract, opening = self.page, self.case.contract, self.case.opening_amount
        page.paragraph(Text("Contract amount"), Look.HEADING)
        if contract.initial_amount is not None:
            cell = amount_input(page.row(Text("Initial amount")), opening)
            return page.named("initial_amount", cell)
        closing = settle(book.case(contract.renews)).performance.valuation.amount
        label = Text("Closing valuation of {term}", term=contract.renews)
        carried = amount_input(page.row(label), closing)
        fees = amount_input(page.row(Text("Its closing fees, from the account")), closing - opening)
        return page.named("initial_amount", page.row(Text("Initial amount")).put(carried - fees))

    def _flows(self) -> Iterator[FlowCells]:
        account, market = self.case.account, self.case.market
        after, last = account.earlier_terms_end, self.case.ending.date
        moves: list[tuple[date, Won, Text | None]] = [
            (flow.date, flow.amount, None) for flow in account.flows if after < flow.date <= last
        ]
        for trade in account.trades:
            if trade.kind in TRANSFERS and after < trade.date <= last:
                name = market.name_of(trade.code)
                what = Text("{kind}: {name}, at that day's close", kind=trade.kind, name=name)
                moves.append((trade.date, transfer_value(trade, account, market), what))
        moves.sort(key=lambda move: move[0])
        headers = (Text("Date"), Text("Amount (won)"), Text("Note"))
        rows = self._table(Text("Increases and decreases"), len(moves), *headers)
        for number, (row, (day, amount, moved)) in enumerate(zip(rows, moves, strict=True), 1):
            cells = FlowCells(day, moved is None, row.put(day), amount_input(row, amount))
            row.text(moved or Text("Cash"), look=Look.ASIDE)
            self.page.named(f"flow_{number}", cells.amount)
            yield cells

    def _amendments(self) -> Iterator[tuple[date, Formula]]:
        amendments = sorted(self.case.amendments, key=lambda amendment: amendment.date)
        rows = self._table(Text("Amendments"), len(amendments), Text("From"), Text("Base rate"))
        for row, amendment in zip(rows, amendments, strict=True):
            row.put(amendment.date)
            yield amendment.date, rate_input(row, amendment.base_rate)

    def _losses(self) -> Iterator[Formula]:
        losses, headers = self.case.losses, (Text("Contract"), Text("Amount (won)"))
        rows = self._table(Text("Loss carried forward"), len(losses), *headers)
        for row, loss in zip(rows, losses, strict=True):
            yield amount_input(row.text(loss.contract_id), loss.amount)

    def _waivers(self) -> Iterator[tuple[date, Fee, Formula]]:
        waivers, headers = self.case.waivers, (Text("Date"), Text("Amount (won)"), Text("Fee"))
        rows = self._table(Text("Waivers"), len(waivers), *headers)
        for row, waiver in zip(rows, waivers, strict=True):
            row.put(waiver.date)
            yield waiver.date, waiver.fee, amount_input(row, waiver.amount)
            row.text(waiver.fee, look=Look.ASIDE)

    def _table(self, title: Text, count: int, *headers: Value) -> list[Row]:
        if count:
            self.page.paragraph(title, Look.HEADING)
            self.page.header(*headers)
        return [self.page.row() for _ in range(count)]
