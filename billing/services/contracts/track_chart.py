"""A contract's track as a chart, for its page and its statements."""

from datetime import date

from billing.core.money import Won
from billing.fees.analysis.track import Track
from billing.language import Language
from statements import charts
from statements.charts import Chart, Series

UNITS = {Language.KOREAN: charts.KOREAN_UNITS, Language.ENGLISH: charts.ENGLISH_UNITS}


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
    return charts.line_chart(series, days, charts.won_axis(amounts, UNITS[language]))
