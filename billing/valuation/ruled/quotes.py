"""Pricing rules that read quotes: from pricing agencies, appraisers and dealers."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction

from billing.core.errors import NoQuote
from billing.core.money import decimal, fixed
from billing.core.period import DAY, add_months
from billing.core.text import Text
from billing.valuation.evidence import Quote
from billing.valuation.ruled.marks import Mark, Question

FAR_APART = Fraction(1, 100)
APPRAISALS_FAR_APART = Fraction(1, 10)
_LASTS = timedelta(days=365)  # How long an appraisal, or an unlisted share's price, is fresh.
_ACTIVE_MONTHS, _ACTIVE_DAYS = 3, 10
_MARKET = ("bid", "ask")


def agencies(asked: Question) -> Mark | Text:
    """The mean of that day's prices from two or more pricing agencies."""
    evidence = asked.market.evidence
    quotes = [q for q in _on_the_day(asked) if evidence.is_agency(q.source, asked.day)]
    if len(quotes) >= 2:
        return _mean(asked, quotes, Text("Mean of the pricing agencies"))
    return NoQuote(
        "{name} needs prices from two approved pricing agencies for {day}, and has {count}. "
        "Import them.",
        name=asked.name,
        code=asked.code,
        day=asked.day,
        count=len(quotes),
    )


def active_bond(asked: Question) -> Mark | None:
    """One with closes on ten days in each of the last three months is held against its close."""
    series, month = asked.market.closes.get(asked.code, {}), asked.day.replace(day=1)
    days = Counter(day.replace(day=1) for day in series)
    if any(days[add_months(month, -n)] < _ACTIVE_DAYS for n in range(1, _ACTIVE_MONTHS + 1)):
        return None
    mark, close = agencies(asked), series.get(asked.day)
    if not isinstance(mark, Mark) or mark.price is None or close is None:
        return None
    shown = decimal(close, grouped=True)
    method = Text("Actively quoted: the agencies' mean, against a close of {close}", close=shown)
    if max(mark.price - close, close - mark.price) <= close * FAR_APART:
        return mark._replace(method=method)
    far = Text("The agencies' price of {name} is far from its close.", name=asked.name)
    return mark._replace(method=method).doubted(far)


def provider(asked: Question) -> Mark | Text:
    """That day's price from one source or more."""
    if quotes := [quote for quote in _on_the_day(asked) if quote.source not in _MARKET]:
        return _mean(asked, quotes, Text("Price provided"))
    return _lacking(asked)


def latest_provider(asked: Question) -> Mark | Text:
    """The last that an agency or accountant gave. One over a year old is flagged."""
    if not (quotes := _provided(asked, date.min)):
        return _lacking(asked)
    latest = [quote for quote in quotes if quote.date == quotes[-1].date]
    mark = _mean(asked, latest, Text("Price provided"), APPRAISALS_FAR_APART)
    return (
        mark if asked.day - latest[0].date < _LASTS else mark.doubted(asked.stale(latest[0].date))
    )


def one_agency(asked: Question) -> Mark | None:
    """That day's from a single pricing agency, for a security that has never had a close."""
    quotes = [q for q in _on_the_day(asked) if asked.market.evidence.is_agency(q.source, asked.day)]
    is_listed = asked.market.closes.get(asked.code)
    return _mean(asked, quotes, Text("Price provided")) if quotes and not is_listed else None


def appraisals(asked: Question) -> Mark | Text:
    """The mean of each appraiser's latest, from two or more."""
    latest = list({quote.source: quote for quote in _provided(asked, asked.day - _LASTS)}.values())
    if len(latest) >= 2:
        return _mean(asked, latest, Text("Mean of the appraisals"), APPRAISALS_FAR_APART)
    return NoQuote(
        "{name} has been held for a year, so it needs two appraisals from the year to {day}. "
        "It has {count}.",
        name=asked.name,
        code=asked.code,
        day=asked.day,
        count=len(latest),
    )


def bid(asked: Question) -> Mark | Text:
    quotes = [quote for quote in _on_the_day(asked) if quote.source == "bid"]
    return Mark(quotes[0].price, asked.day, Text("At the bid")) if quotes else _lacking(asked)


def mid(asked: Question) -> Mark | Text:
    prices = [quote.price for quote in _on_the_day(asked) if quote.source in _MARKET]
    if len(prices) < len(_MARKET):
        return _lacking(asked)
    return Mark(Fraction(sum(prices), 2), asked.day, Text("Mean of bid and ask"))


def _on_the_day(asked: Question) -> Sequence[Quote]:
    return asked.market.evidence.quotes(asked.code, asked.day - DAY, asked.day)


def _provided(asked: Question, after: date) -> list[Quote]:
    quotes = asked.market.evidence.quotes(asked.code, after, asked.day)
    return [quote for quote in quotes if quote.source not in _MARKET]


def _mean(
    asked: Question, quotes: Sequence[Quote], method: Text, far: Fraction = FAR_APART
) -> Mark:
    prices = [quote.price for quote in quotes]
    mean, spread = Fraction(sum(prices), len(prices)), max(prices) - min(prices)
    sources = ", ".join(quote.source for quote in quotes)
    mark = Mark(mean, max(quote.date for quote in quotes), method, sources)
    if not mean or spread <= abs(mean) * far:
        return mark
    apart = Text(
        "The quotes for {name} are {gap}% apart.",
        name=asked.name,
        gap=fixed(100 * spread / abs(mean)),
    )
    return mark._replace(warnings=(apart,))


def _lacking(asked: Question) -> Text:
    return NoQuote(
        "{name} has no quote for {day}. Import one, or have the valuation committee set a price.",
        name=asked.name,
        code=asked.code,
        day=asked.day,
    )
