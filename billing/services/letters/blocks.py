"""What a letter is made of. One list of blocks becomes both its PDF and its HTML."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from billing.core.text import Catalog, Text, Value, show
from billing.core.working import Working
from billing.language import worded
from statements.charts import Chart

Pairs: TypeAlias = Sequence[tuple[Value, Value]]


class Heading(NamedTuple):
    text: Value


class Paragraph(NamedTuple):
    """Line breaks are kept. A `boxed` one stands out."""

    text: Value
    boxed: bool = False


class Notes(NamedTuple):
    notes: Sequence[Value]


class Figure(NamedTuple):
    """A headline number. `sign` colours a gain or a loss."""

    label: Value
    value: Value
    note: Value = ""
    sign: int = 0


class Answer(NamedTuple):
    """Up to three large figures, side by side."""

    figures: Sequence[Figure]


class Details(NamedTuple):
    pairs: Pairs


class Listing(NamedTuple):
    """A table in a letter.

    `columns` has a letter a column: `w` text that wraps, `t` short text, `n` a figure. In a column
    of `g`, figures are gains and losses, coloured by their sign.
    """

    headers: Sequence[Value]
    rows: Sequence[Sequence[Value]]
    columns: str
    total: bool = False


class Plot(NamedTuple):
    """A chart. `legend` names the chart's lines in order: the first is bold, the third dashed."""

    chart: Chart
    legend: Mapping[str, Text]
    unit: Value


class Beside(NamedTuple):
    left: Sequence["Block"]
    right: Sequence["Block"]


Block: TypeAlias = (
    Heading | Paragraph | Notes | Answer | Details | Listing | Plot | Beside | Working
)


def in_words(block: Block, catalog: Catalog) -> dict[str, Any]:
    """The data that the templates lay out."""
    return {"type": type(block).__name__.lower(), **_content(block, catalog)}


def _content(block: Block, catalog: Catalog) -> dict[str, Any]:
    def each(values: Sequence[Value]) -> list[str]:
        return [show(value, catalog) for value in values]

    match block:
        case Heading() | Paragraph():
            return block._asdict() | {"text": show(block.text, catalog)}
        case Notes():
            return {"notes": each(block.notes)}
        case Answer():
            return {"figures": [[*each(figure[:3]), figure.sign] for figure in block.figures]}
        case Details():
            return {"pairs": [each(pair) for pair in block.pairs]}
        case Listing():
            rows = [each(row) for row in block.rows]
            return block._asdict() | {"headers": each(block.headers), "rows": rows}
        case Plot():
            return _plot(block, catalog)
        case Beside():
            return {"sides": [[in_words(part, catalog) for part in side] for side in block]}
    return worded(block, catalog)


def _plot(plot: Plot, catalog: Catalog) -> dict[str, Any]:
    chart, named = plot.chart, enumerate(plot.legend.items())
    return {
        "unit": show(plot.unit, catalog),
        "x_labels": chart.x_labels,
        "y_labels": chart.y_labels,
        "lines": [
            {"style": style, "label": label.render(catalog), "points": chart.lines[name]}
            for style, (name, label) in named
            if name in chart.lines
        ],
    }
