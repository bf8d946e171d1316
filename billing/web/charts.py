"""The charts that pages draw with the macro in `charts.html`."""

from datetime import date

from billing.core.money import Rate, Won
from billing.fees.track import Track
from billing.language import Language
from billing.services.calculator import Quote
from statements import charts
from statements.charts import Chart, Series

_UNITS = {Language.KOREAN: charts.KOREAN_UNITS, Language.ENGLISH: charts.ENGLISH_UNITS}


def track_chart(track: Track, language: Language) -> Chart:
    def by_day(line: dict[date, Won]) -> list[tuple[int, int]]:
        return [(day.toordinal(), amount) for day, amount in line.items()]

    series = [
        Series("amount", by_day(track.amounts), stepped=True),
        Series("hurdle", by_day(track.hurdles)),
        Series("value", by_day(track.values)),
    ]
    days = charts.date_axis(min(track.amounts), max(track.amounts))
    amounts = [amount for line in track for amount in line.values()]
    return charts.line_chart(series, days, charts.won_axis(amounts, _UNITS[language]))


def fee_chart(quote: Quote, language: Language) -> Chart:
    def basis_points(rate: Rate) -> int:
        return round(rate * 10_000)

    curve = [(basis_points(rate), fee) for rate, fee in quote.curve.items()]
    chosen = [(basis_points(quote.prospect.growth), quote.fees.total)]
    returns = charts.number_axis([x for x, _ in curve], lambda points: f"{points // 100}%")
    fees = charts.won_axis([0, *quote.curve.values()], _UNITS[language])
    return charts.line_chart([Series("fee", curve), Series("chosen", chosen)], returns, fees)
