"""The valuation sheet: the account on its end date, from a reported value or from holdings."""

from fractions import Fraction

from billing.core.money import Exact, decimal, whole_if_it_is
from billing.core.text import Text
from billing.services.proof.inputs import Inputs
from billing.services.proof.sheets import CHECK_HEADERS, CHECK_WIDTHS, Sheets, amount_input
from billing.valuation.account import Source, debited
from billing.valuation.holdings import ledger_of
from billing.valuation.result import Asset, AssetKind, Valuation
from statements.live.formulas import ZERO, Formula, rounded, total
from statements.live.pages import Look, Row, Shape
from statements.live.rounding import Precise

_DIVIDENDS = (AssetKind.DIVIDEND, AssetKind.ESTIMATED_DIVIDEND)
_PRICE_PLACES = 6


class ValuationSheet:
    def __init__(self, sheets: Sheets, inputs: Inputs, own: Valuation) -> None:
        self._sheets, self._inputs, self._own = sheets, inputs, own
        self.page = page = sheets.page(Text("Valuation"), (38, 22, 12, 14, 14, 20, *CHECK_WIDTHS))
        page.paragraph(own.formula)
        for note in own.working.notes:
            page.paragraph(note)
        page.header(
            *(Text("Item"), Text("How it is valued"), Text("Price date"), Text("Quantity")),
            *(Text("Price (won)"), Text("Value (won)"), *CHECK_HEADERS),
            repeated=True,
        )
        reported = inputs.case.account.source is Source.REPORTED
        amount = self._reported() if reported else self._holdings()
        row = self._row(Text("Valuation"), Look.RESULT)
        self.amount = page.named("valuation", row.put(amount, look=Look.RESULT))
        sheets.check(row, self.amount, own.amount)

    def _reported(self) -> Formula:
        account = self._inputs.case.account
        report = [each for each in account.reports if each.date <= self._own.day][-1]
        row = self._row(Text("Value reported for {day}", day=report.date))
        parts = [amount_input(row, report.value)]
        self.page.named("reported_value", parts[0])
        if later := [flow.amount for flow in self._inputs.flows if flow.day > report.date]:
            parts.append(self._row(Text("Flows after that report")).put(total(later)))
        # A renewal that opens on a closed day may rest on a report from the term before.
        market, opened = self._inputs.case.market, min(account.earlier_terms_end, self._own.day)
        earlier = sum(amount for _, amount in account.flows_between(report.date, opened, market))
        parts += self._if_any(Text("The last term's flows after that report"), earlier)
        added_back = debited(account.own_fee_debits, report.date)
        parts += self._if_any(Text("Closing fees debited, added back"), added_back)
        parts += self._if_any(
            Text("The last term's unpaid fees"), -account.fees_payable(report.date)
        )
        return total(parts)

    def _holdings(self) -> Formula:
        inputs, own = self._inputs, self._own
        case = inputs.case
        ledger = ledger_of(case.account, case.market)
        ledger.advance(own.day, own.priced_on)
        cash = ledger.cash(own.day) + ledger.trading_cash % 1

        # Money paid in is cash, so a changed flow moves the valuation as it would in the book.
        paid_in = total([flow.amount for flow in inputs.flows])
        for flow in inputs.flows:
            paid_in -= ZERO if flow.in_cash else flow.amount
        if not case.contract.renews:
            paid_in = inputs.opening + paid_in
        parts = [Precise(self._row(Text("Cash paid in, less cash taken out")).put(paid_in))]
        row = self._row(Text("Cash from trades, income and all else"))
        parts.append(self._amount(row, cash - paid_in.value))
        parts += map(self._asset, own.assets)
        unpaid = -case.account.fees_payable(own.day)
        parts += map(Precise, self._if_any(Text("The last term's unpaid fees"), unpaid))
        return self._sheets.fractions.total(parts, total([part.plain for part in parts])).floor()

    def _asset(self, asset: Asset) -> Precise:
        fractions = self._sheets.fractions
        row = self.page.row(asset.name, asset.how)
        row.put(asset.dated or "", Shape.DATE)
        # A ruled price may be a mean or a converted one, which no cell could hold exactly.
        if (
            asset.price is None
            or asset.basis
            or asset.quantity.denominator != 1
            or (self._inputs.case.account.rulebook and asset.kind in _DIVIDENDS)
        ):
            held = round(Fraction(asset.quantity), _PRICE_PLACES)
            row.put(whole_if_it_is(held), Shape.WHOLE if held % 1 == 0 else Shape.PRICE)
            value = self._amount(row.text(""), asset.value)
        else:
            quantity = Precise(amount_input(row, asset.quantity))
            price = amount_input(row, asset.price, Shape.PRICE)
            places = max(_PRICE_PLACES, len(decimal(asset.price).partition(".")[2]))
            value = fractions.at(quantity, price, places)
            if asset.kind in _DIVIDENDS:
                tax = fractions.at(value, self._inputs.dividend_tax_rate).floor()
                value = Precise((value - Precise(tax)).floor())
            value = value.shown(row)
        self._sheets.check(row, value.plain, asset.value, Shape.EXACT)
        return value

    def _amount(self, row: Row, amount: Exact) -> Precise:
        """Trades at prices with decimals leave parts of a won."""
        if amount.denominator == 1:
            return Precise(amount_input(row, amount))
        if 10**12 % amount.denominator:
            amount = round(Fraction(amount), _PRICE_PLACES)
        cell = amount_input(row, amount, Shape.EXACT)
        places = len(decimal(amount).partition(".")[2])
        return Precise(cell, rounded(cell - rounded(cell), places))

    def _if_any(self, label: Text, amount: int) -> list[Formula]:
        return [amount_input(self._row(label), amount)] if amount else []

    def _row(self, label: Text, look: Look = Look.PLAIN) -> Row:
        return self.page.row(label, "", "", "", "", look=look)
