"""What a client must be told before signing, in words that follow the contract's own terms.

The items are those of 자본시장법 제97조 and 시행령 제99조의2 제2항.
"""

from collections.abc import Iterator

from billing.core.money import percent
from billing.core.text import Text
from billing.core.working import arithmetic
from billing.fees.contract import Contract
from billing.fees.terms.model import (
    FOR_EVER,
    Basis,
    ClientType,
    Cycle,
    DayCount,
    Payer,
    Product,
    Service,
    TerminationMode,
    Terms,
    TierMode,
    Timing,
)
from billing.valuation.account import Source


def fee_items(contract: Contract) -> list[tuple[Text, list[Text]]]:
    """Each heading, with its sentences."""
    terms = contract.terms
    items = (
        (Text("Base fee"), _base_fee(contract)),
        (Text("Performance fee"), _performance_fee(terms)),
        (Text("The benchmark"), _benchmark(terms)),
        (Text("Limit on the performance fee"), _limits(terms)),
        (Text("When it is paid"), _when_paid(terms)),
        (Text("When it is not paid"), _when_not_paid(terms)),
        (Text("The risk that it brings"), _risk(terms)),
        (Text("Ending the contract"), _ending(terms)),
        (Text("All fees together"), _altogether(terms)),
        (Text("Valuation and reports"), _valuation(terms)),
    )
    return [(heading, said) for heading, sentences in items if (said := list(sentences))]


def _base_fee(contract: Contract) -> Iterator[Text]:
    terms = contract.terms
    if not terms.has_base_fee:
        yield Text("This contract has no base fee.")
        return
    if terms.base_tiers:
        yield Text("The yearly rate goes by the size of the account.")
        for floor, rate in terms.base_tiers:
            yield Text("From {floor} won: {rate} a year", floor=floor, rate=percent(rate))
        if terms.tier_mode is TierMode.MARGINAL:
            yield Text("Each part of the amount pays the rate of its own band.")
        else:
            yield Text("The whole amount pays the rate of the band that it reaches.")
        if contract.household:
            yield Text("The band is found from your household's contracts added together.")
    else:
        yield Text("The rate is {rate} a year.", rate=percent(terms.base_rate))
    if terms.base_basis is Basis.NET_ASSETS:
        yield Text("It is charged by the day on the account's value, even in a loss.")
    else:
        yield Text(
            "It is charged by the day on the contract amount (money paid in, less money taken "
            "out), even in a loss."
        )
    if terms.minimum_fee:
        yield Text("It is at least {amount} won a year, by the day.", amount=terms.minimum_fee)
    period = {
        Cycle.TERM: Text("the whole term"),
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


def _performance_fee(terms: Terms) -> Iterator[Text]:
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
    if terms.loss_carry_forward == FOR_EVER:
        yield Text("Losses of earlier terms must all be made good first.")
    elif terms.loss_carry_forward:
        count = terms.loss_carry_forward
        yield Text("Losses of the last {count} terms must be made good first.", count=count)


def _benchmark(terms: Terms) -> Iterator[Text]:
    if not terms.performance_rate:
        return
    yield Text(
        "Benchmark profit is the average contract amount × {rate} × days managed ÷ 365.",
        rate=percent(terms.hurdle_rate),
    )
    if terms.hurdle_index:
        yield Text(
            "To it is added the average contract amount × the change in the index {code}. If "
            "the index falls, the benchmark falls too.",
            code=terms.hurdle_index,
        )


def _limits(terms: Terms) -> Iterator[Text]:
    if not terms.performance_rate:
        return
    if terms.client_type is ClientType.RETAIL:
        yield Text(
            "The performance and termination fees, with any VAT, never pass the account's value "
            "less the contract amount."
        )
    if terms.performance_cap_rate is None:
        yield Text("No ceiling in won or as a share of the contract amount is agreed.")
    else:
        yield Text(
            "The two fees are at most {rate} of the average contract amount, before VAT.",
            rate=percent(terms.performance_cap_rate),
        )


def _when_paid(terms: Terms) -> Iterator[Text]:
    if terms.performance_rate:
        yield Text("The performance fee falls due at maturity, or when the contract ends sooner.")
        if terms.settle_on_decrease:
            yield Text("If you take money out, that share of it falls due at once.")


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


def _ending(terms: Terms) -> Iterator[Text]:
    yield Text(
        "You may end the contract before maturity. Any base fee is then owed only for the days "
        "gone by, and the rest is refunded."
    )
    if terms.has_termination_fee:
        if terms.termination_schedule:
            yield Text("The termination fee is a share of the performance fee to that day.")
            for months, rate in terms.termination_schedule:
                yield Text("From {months} whole months: {rate}", months=months, rate=percent(rate))
        else:
            yield Text(
                "The termination fee is {rate} of the performance fee to that day.",
                rate=percent(terms.termination_rate),
            )
        if terms.termination_mode is TerminationMode.INSTEAD:
            yield Text("You pay it in place of the performance fee.")
        else:
            yield Text("You pay it on top of the performance fee.")
        yield Text(
            "There is no termination fee if the firm ends the contract, or if you end it as "
            "unlawful (within 1 year of learning so, and 5 of signing)."
        )
    else:
        yield Text("This contract has no termination fee.")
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


def _valuation(terms: Terms) -> Iterator[Text]:
    if terms.valuation_source is Source.REPORTED:
        yield Text("The account is valued at the figure that the custodian reports.")
    else:
        yield Text("The account is valued as cash, stock at its close, and dividends to come.")
    yield Text(
        "The prices are those of the end date, or of the business day before if the exchange is "
        "closed. The return is total profit ÷ average contract amount."
    )
    if terms.service is Service.DISCRETIONARY and terms.client_type is ClientType.RETAIL:
        yield Text("A report of results and fees is sent to you at least every three months.")
    yield Text("Every bill shows how its fees were worked out.")
