"""The bill lines sheet: all that falls due on each date, with waivers and VAT."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date

from billing.core.lines import LineKind
from billing.core.money import Won, vat_on
from billing.core.text import Text
from billing.fees.contract import KINDS_OF
from billing.fees.owed import LineKey
from billing.services.proof.base_fee import Part
from billing.services.proof.inputs import Inputs
from billing.services.proof.sheets import CHECK_HEADERS, CHECK_WIDTHS, Sheets
from statements.live.formulas import Formula, added, smaller, total, when
from statements.live.pages import Look


class LinesSheet:
    """The sheet of invoice lines. `totals` and `vat` are the term's."""

    def __init__(
        self, sheets: Sheets, inputs: Inputs, parts: Iterable[Part], own: Mapping[LineKey, Won]
    ) -> None:
        self._inputs = inputs
        kinds = [kind for kind in LineKind if kind is not LineKind.WAIVER or inputs.waivers]
        widths = (12, *[17] * (len(kinds) + 1), 19, *CHECK_WIDTHS)
        self.page = page = sheets.page(Text("Bill lines"), widths)
        page.paragraph(Text("VAT is worked out a line at a time, with its size rounded down."))
        page.header(
            Text("Accrual date"), *kinds, Text("VAT"), Text("Total"), *CHECK_HEADERS, repeated=True
        )
        due: dict[LineKey, list[Formula]] = defaultdict(list)
        for kind, day, amount in parts:
            due[kind, day].append(amount)

        self._columns: dict[LineKind, list[Formula]] = {kind: [] for kind in kinds}
        taxes, sums = [], []
        days = {day for _, day in (*due, *own)} | {day for day, _, _ in inputs.waivers}
        for day in sorted(days):
            row = page.row()
            row.put(day)
            for kind, column in self._columns.items():
                amount = self._waiver(day) if kind is LineKind.WAIVER else added(due[kind, day])
                column.append(row.put(when(inputs.cooled_off, 0, amount)))
            lines = [column[-1] for column in self._columns.values()]
            vat = added([inputs.vat_on(line) for line in lines])
            taxes.append(row.put(vat))
            sums.append(row.put(added([*lines, taxes[-1]]), look=Look.RESULT))
            owed = [own.get((kind, day), 0) for kind in LineKind]
            vat_rate = inputs.case.terms.vat_rate
            sheets.check(row, sums[-1], sum(each + vat_on(each, vat_rate) for each in owed))

        row = page.row(Text("Total"), look=Look.RESULT)
        self.totals = {
            kind: row.put(total(column), look=Look.RESULT) for kind, column in self._columns.items()
        }
        self.vat = row.put(total(taxes), look=Look.RESULT)
        row.put(total(sums), look=Look.RESULT)

    def _waiver(self, day: date) -> Formula:
        """Each fee is waived by what was granted or what is owed, whichever is less."""
        waived = []
        for fee, kinds in KINDS_OF.items():
            granted = [cell for on, of, cell in self._inputs.waivers if of is fee and on <= day]
            if granted:
                owed = added([total(self._columns[kind]) for kind in kinds])
                waived.append(smaller(added(granted), owed))
        return -(added(waived) + total(self._columns[LineKind.WAIVER]))
