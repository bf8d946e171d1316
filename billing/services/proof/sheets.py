"""What all the sheets share: their language, exact rounding, and the checks against ilim."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from billing.core.money import Exact
from billing.core.text import Text
from billing.language import Language
from statements.live.formulas import Formula, added, count_of, size_of, when
from statements.live.pages import Look, Page, Row, Shape
from statements.live.rounding import COLUMN_WIDTHS, Fractions

CHECK_HEADERS = (Text("ilim's figure"), Text("Compared"))
CHECK_WIDTHS = (20, 9)
LARGEST_INPUT = 10**14
_ROUNDING_ROWS_PRINTED = 40
# Won are whole, so this lets through only the float error of a figure that is not rounded.
_TOLERANCE = Formula("0.05", Fraction(1, 20))


class Sheets:
    def __init__(self, language: Language) -> None:
        self.say = language.say
        self.same, self.differs = self.say(Text("Matches")), self.say(Text("Differs"))
        self._checks: dict[str, list[Formula]] = defaultdict(list)
        page = self.page(Text("Exact rounding"), COLUMN_WIDTHS)
        page.paragraph(
            Text(
                "A spreadsheet keeps 15 digits, too few to tell a large whole fee from one a hair "
                "below it. So each row finds the fraction f′ of (a + f) × n ÷ d in whole numbers, "
                "split into halves of seven digits. A fee is its plain formula less that "
                "fraction. Nothing here needs changing or printing."
            )
        )
        page.printed_rows = _ROUNDING_ROWS_PRINTED
        self.fractions = Fractions(page)

    def page(self, title: Text, widths: Sequence[int]) -> Page:
        page = Page(self.say(title), widths, self.say)
        page.paragraph(title, Look.TITLE)
        return page

    def check(self, row: Row, figure: Formula, own: Exact, shape: Shape = Shape.WHOLE) -> None:
        """Put ilim's figure and the verdict next. A page keeps its verdicts in one column."""
        gap = size_of(figure - row.put(own, shape, Look.ASIDE))
        verdict = row.put(when(gap < _TOLERANCE, self.same, self.differs), Shape.WORD, Look.ASIDE)
        self._checks[row.page.title].append(verdict)

    def all_match(self) -> Formula:
        """Matches are counted, so that a cell in error is never taken for one."""
        matches = added([count_of(cells, self.same) for cells in self._checks.values()])
        return matches.equals(sum(map(len, self._checks.values())))


def amount_input(row: Row, amount: Exact, shape: Shape = Shape.WHOLE) -> Formula:
    return row.put(amount, shape, Look.INPUT, (-LARGEST_INPUT, LARGEST_INPUT))


def rate_input(row: Row, rate: Fraction) -> Formula:
    return row.put(rate, Shape.RATE, Look.INPUT, (0, 1))
