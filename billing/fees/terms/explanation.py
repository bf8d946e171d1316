"""What a client must be told before signing, in words that follow the contract's own terms.

The items are those of 자본시장법 제97조 and 시행령 제99조의2 제2항.
"""

from collections.abc import Iterator

from billing.core.money import percent
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.fees.agreed.proration import PRORATION
from billing.fees.contract import Contract
from billing.fees.terms.catalogue import applying
from billing.fees.terms.definition import Topic
from billing.fees.terms.model import (
    Basis,
    ClientType,
    Cycle,
    DayCount,
    Payer,
    Product,
    Service,
    TerminationMode,
    Terms,
    Timing,
)
from billing.valuation.account import Source

_Agreed = dict[Topic, list[Text]]


def fee_items(contract: Contract) -> list[tuple[Text, list[Text]]]:
    """Each heading, with its sentences."""
    terms = contract.terms
    agreed = {
        topic: [said for term in applying(terms, topic) for said in term.explained(contract)]
        for topic in Topic
    }
    items = (
        (Text("Plan"), iter(agreed[Topic.PLAN])),
        (Text("Base fee"), _base_fee(contract, agreed)),
        (Text("Performance fee"), _performance_fee(terms, agreed)),
        (Text("The benchmark"), _benchmark(terms, agreed)),
        (Text("Limit on the performance fee"), _limits(terms, agreed)),
        (Text("When it is paid"), _when_paid(terms, agreed)),
        (Text("When it is not paid"), _when_not_paid(terms)),
        (Text("The risk that it brings"), _risk(terms)),
        (Text("Ending the contract"), _ending(terms, agreed)),
        (Text("All fees together"), _altogether(terms)),
        (Text("Valuation and reports"), _valuation(terms, agreed)),
    )
    return [(heading, said) for heading, sentences in items if (said := list(sentences))]


def _base_fee(contract: Contract, agreed: _Agreed) -> Iterator[Text]:
    terms = contract.terms
    if not terms.has_base_fee:
        yield Text("This contract has no base fee.")
        return
    if not (terms.base_rate or terms.base_tiers):
        yield Text("It is a flat {amount} won a year, even in a loss.", amount=terms.minimum_fee)
        yield from PRORATION.explained(contract) if PRORATION.applies(terms) else ()
    else:
        yield from _on_an_amount(terms, agreed)
    yield from _base_timing(terms)


def _on_an_amount(terms: Terms, agreed: _Agreed) -> Iterator[Text]:
    if not terms.base_tiers:
        yield Text("The rate is {rate} a year.", rate=percent(terms.base_rate))
    yield from agreed[Topic.BASE_RATE]
    if terms.base_basis is Basis.NET_ASSETS:
        yield Text("It is charged by the day on the account's value, even in a loss.")
    else:
        yield Text(
            "It is charged by the day on the contract amount (money paid in, less money taken "
            "out), even in a loss."
        )
    yield from agreed[Topic.BASE_FEE]


def _base_timing(terms: Terms) -> Iterator[Text]:
    period = {
        Cycle.TERM: Text("the whole term"),
        Cycle.HALF_YEAR: Text("each calendar half year"),
        Cycle.QUARTER: Text("each calendar quarter"),
        Cycle.MONTH: Text("each calendar month"),
    }[terms.base_cycle]
    if terms.base_timing is Timing.ADVANCE:
        yield Text(
            "You pay in advance for {period}. Money added pays for the days left, and money "
            "taken out is refunded for them.",
            period=period,
        )
    else:
        yield Text(
            "You pay at the end of {period}. Money added or taken out pays only for the days "
            "that it stayed.",
            period=period,
        )


def _performance_fee(terms: Terms, agreed: _Agreed) -> Iterator[Text]:
    if not terms.performance_rate:
        yield Text("This contract has no performance fee.")
        return
    yield Text(
        "This contract has a performance fee: (total profit − benchmark profit) × {rate}.",
        rate=percent(terms.performance_rate),
    )
    if terms.product is Product.IPO:
        yield Text("Total profit is the profit realised by sales, dividends and interest.")
    else:
        yield Text("Total profit is the account's value at the end, less the contract amount.")
    yield from agreed[Topic.EXCESS_PROFIT]


def _benchmark(terms: Terms, agreed: _Agreed) -> Iterator[Text]:
    if not terms.performance_rate:
        return
    yield Text(
        "Benchmark profit is the average contract amount × {rate} × days managed ÷ 365.",
        rate=percent(terms.hurdle_rate),
    )
    yield from agreed[Topic.BENCHMARK]


def _limits(terms: Terms, agreed: _Agreed) -> Iterator[Text]:
    if not terms.performance_rate:
        return
    if terms.client_type is ClientType.RETAIL and terms.terminates_on_refund:
        yield Text(
            "The performance fee, with any VAT, never passes the account's value less the "
            "contract amount."
        )
    elif terms.client_type is ClientType.RETAIL:
        yield Text(
            "The performance and termination fees, with any VAT, never pass the account's value "
            "less the contract amount."
        )
    no_ceiling = Text("No ceiling in won or as a share of the contract amount is agreed.")
    yield from agreed[Topic.LIMIT] or [no_ceiling]


def _when_paid(terms: Terms, agreed: _Agreed) -> Iterator[Text]:
    if terms.performance_rate:
        yield Text("The performance fee falls due at maturity, or when the contract ends sooner.")
    yield from agreed[Topic.SETTLEMENT]
    yield from agreed[Topic.PAYMENT]


def _when_not_paid(terms: Terms) -> Iterator[Text]:
    if terms.performance_rate:
        yield Text("There is no performance fee unless total profit passes benchmark profit.")
        if terms.client_type is ClientType.RETAIL:
            yield Text("There is none on a loss, and none so far as paying it would make a loss.")


def _risk(terms: Terms) -> Iterator[Text]:
    if terms.performance_rate:
        yield Text(
            "The firm earns more when the return is higher, so the account may be run at more "
            "risk than one with no performance fee. Any loss is yours."
        )


def _ending(terms: Terms, agreed: _Agreed) -> Iterator[Text]:
    yield Text(
        "You may end the contract before maturity. Any base fee is then owed only for the days "
        "gone by, and the rest is refunded."
    )
    if terms.has_termination_fee:
        if not (terms.termination_schedule or terms.terminates_on_refund):
            yield Text(
                "The termination fee is {rate} of the performance fee to that day.",
                rate=percent(terms.termination_rate),
            )
        yield from agreed[Topic.TERMINATION_FEE]
        if terms.termination_mode is TerminationMode.INSTEAD:
            yield Text("You pay it in place of the performance fee.")
        elif terms.performance_rate:
            yield Text("You pay it on top of the performance fee.")
        yield Text(
            "There is no termination fee if the firm ends the contract, or if you end it as "
            "unlawful (within 1 year of learning so, and 5 of signing)."
        )
        yield Text("Nor is there one if the contract ends on your death.")
    else:
        yield Text("This contract has no termination fee.")
    yield from agreed[Topic.RENEWAL]
    if terms.service is Service.ADVISORY:
        yield Text("You may withdraw within 7 days (cooling-off), and then pay no fee.")
    else:
        yield Text("If this is a high-complexity contract, you may withdraw within 7 days, free.")


def _altogether(terms: Terms) -> Iterator[Text]:
    yield Text(
        "The firm charges nothing but the fees set out here. Brokers' commissions and taxes on "
        "trades are separate, and come out of the account."
    )
    if terms.vat_rate:
        yield Text("VAT of {rate} is added to each fee.", rate=percent(terms.vat_rate))
    else:
        yield Text("These fees carry no VAT.")
    if terms.fees_paid_from is Payer.ACCOUNT:
        yield Text("The custodian debits each bill from your account.")
    else:
        yield Text("You pay each bill yourself, apart from the account.")
    rounding = Text("Each fee is rounded your way, to {unit} won.", unit=terms.rounding_unit)
    if terms.day_count is DayCount.BOTH_ENDS:
        days = Text("Both the first and the last day are counted.")
    else:
        days = Text("The first day is counted, and the last is not.")
    yield arithmetic("{rounding} {days}", rounding=rounding, days=days)


def _valuation(terms: Terms, agreed: _Agreed) -> Iterator[Text]:
    if terms.valuation_source is Source.REPORTED:
        yield Text("The account is valued at the figure that the custodian reports.")
    else:
        yield Text("The account is valued as cash, stock at its close, and dividends to come.")
    yield from agreed[Topic.VALUATION]
    yield Text(
        "The prices are those of the end date, or of the business day before if the exchange is "
        "closed. The return is total profit ÷ average contract amount."
    )
    if terms.service is Service.DISCRETIONARY and terms.client_type is ClientType.RETAIL:
        yield Text("A report of results and fees is sent to you at least every three months.")
    yield Text("Every bill shows how its fees were worked out.")
