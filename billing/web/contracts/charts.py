"""The calculator's chart of fee against return."""

from billing.core.money import Rate
from billing.language import Language
from billing.services.contracts.calculator import Quote
from billing.services.contracts.track_chart import UNITS
from statements import charts
from statements.charts import Chart, Series


def fee_chart(quote: Quote, language: Language) -> Chart:
    def basis_points(rate: Rate) -> int:
        return round(rate * 10_000)

    curve = [(basis_points(rate), fee) for rate, fee in quote.curve.items()]
    chosen = [(basis_points(quote.prospect.growth), quote.fees.total)]
    returns = charts.number_axis([x for x, _ in curve], lambda points: f"{points // 100}%")
    fees = charts.won_axis([0, *quote.curve.values()], UNITS[language])
    return charts.line_chart([Series("fee", curve), Series("chosen", chosen)], returns, fees)
