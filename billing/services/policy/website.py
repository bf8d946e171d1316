"""The public page as one file for the firm's own website.

Its calculator holds no formula. The engine works out every choice here, and the page looks it up.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import product
from typing import Any

from billing.core.money import percent
from billing.core.period import add_months
from billing.core.text import Text, Value
from billing.core.working import in_won
from billing.fees.analysis.scenarios import played
from billing.fees.contract import Contract
from billing.fees.terms.policy import Offer
from billing.language import Language
from billing.services.contracts.calculator import simplified
from billing.services.contracts.explanation_pdf import FIGURES
from billing.services.policy.papers import Stationery
from statements.html import render_html
from statements.papers import Section

_AMOUNTS = [n * 10_000_000 for n in (3, 5, 10, 20, 30, 50, 100, 300)]
_RETURNS = [Fraction(n, 100) for n in (-10, 0, 3, 5, 10, 15, 20, 30, 50)]
_MONTHS = (3, 6, 9, 12)


def static_page(
    stationery: Stationery,
    offers: Sequence[Offer],
    texts: Mapping[date, list[Section]],
    images: Mapping[str, bytes],
) -> bytes:
    """`texts` are newest first, and `offers` those of the newest."""
    say = stationery.language.say
    current, *past = (stationery.policy(day, text) for day, text in texts.items())
    data = {
        **current,
        "past_title": say(Text("Earlier versions")),
        "past": past,
        "calculator": _calculator(offers, next(iter(texts)), stationery.language),
    }
    return render_html("website", data, images)


def _calculator(offers: Sequence[Offer], start: date, language: Language) -> dict[str, Any]:
    say, results, notes = language.say, {}, []
    for place, offer in enumerate(offers):
        terms, assumed = simplified(offer.terms)
        notes.append(" ".join(map(say, assumed)))
        for amount, growth, months in product(_AMOUNTS, _RETURNS, _MONTHS):
            contract = Contract("", "", start, add_months(start, 12), amount, terms)
            case = played(contract, Text(""), growth, add_months(start, months))
            results[f"{place} {amount} {growth} {months}"] = [figure(case) for _, figure in FIGURES]
    stays = {12: Text("To maturity, a year")} | {
        months: Text("Ends early after {months} months", months=months) for months in _MONTHS[:-1]
    }
    choices: list[tuple[Text, object, Mapping[Any, Value]]] = [
        (Text("Product"), 0, {place: offer.name for place, offer in enumerate(offers)}),
        (Text("Contract amount"), 100_000_000, {amount: in_won(amount) for amount in _AMOUNTS}),
        (Text("Return assumed"), Fraction(1, 10), {rate: percent(rate) for rate in _RETURNS}),
        (Text("Term of the contract"), 12, stays),
    ]
    return {
        "title": say(Text("Fee calculator")),
        "choices": [
            [say(label), str(first), [[str(key), say(text)] for key, text in options.items()]]
            for label, first, options in choices
        ],
        "rows": [say(label) for label, _ in FIGURES],
        "unit": say(Text("In won")),
        "first": [say(amount) for amount in results[" ".join(str(each[1]) for each in choices)]],
        "results": results,
        "notes": notes,
        "caveat": say(
            Text(
                "These are examples, not forecasts. The return is for the whole time invested, "
                "and no money is added or taken out."
            )
        ),
    }
