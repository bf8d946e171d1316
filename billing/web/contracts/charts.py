"""The calculator's charts of fee against return."""

from collections.abc import Mapping

from billing.core.money import Rate, Won
from billing.language import Language
from billing.services.contracts.track_chart import UNITS
from statements import charts
from statements.charts import Chart, Series


def fee_chart(curves: Mapping[str, Mapping[Rate, Won]], language: Language) -> Chart:
    series = [
        Series(name, [(round(rate * 10_000), fee) for rate, fee in curve.items()])
        for name, curve in curves.items()
    ]
    basis_points, fees = zip(*(point for each in series for point in each.points), strict=True)
    returns = charts.number_axis(basis_points, lambda points: f"{points // 100}%")
    return charts.line_chart(series, returns, charts.won_axis([0, *fees], UNITS[language]))
