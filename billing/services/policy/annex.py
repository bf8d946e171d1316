"""The policy's annex of formulas and valuation rules. Workings cite it as 1가, 2, 3마 and so on."""

from billing.core.text import Text
from billing.fees.terms.catalogue import TERMS, rules_on
from billing.fees.terms.definition import Topic
from billing.fees.terms.model import Basis, Cycle, DayCount, Product, Timing
from billing.fees.terms.provisions import (
    BASE,
    HOLDINGS,
    ON_REFUND,
    PERFORMANCE,
    TERMINATION,
    Provision,
    Rule,
    has,
    set_to,
    unless,
)

_IPO = set_to("product", Product.IPO)
_ADVANCE = set_to("base_timing", Timing.ADVANCE)
_ON_NET_ASSETS = set_to("base_basis", Basis.NET_ASSETS)

_TOTAL_PROFIT = (
    Rule(Text("Total profit = valuation − contract amount on the end date"), unless(_IPO)),
    Rule(
        Text(
            "Total profit = realised profit = net sale proceeds − cost of the shares sold + "
            "dividends and interest received. It starts again with each term."
        ),
        _IPO,
    ),
    Rule(
        Text(
            "Cost is a moving average that includes purchase costs, with fractions of a won "
            "dropped. One day's trades apply in the order recorded."
        ),
        _IPO,
        HOLDINGS,
    ),
    Rule(
        Text(
            "One day's increases and decreases are netted, and those of the start date join "
            "the initial amount. Any dated after the end date do not touch the term."
        )
    ),
    Rule(
        Text(
            "Securities moved in or out are an increase or decrease at that day's close. "
            "Dividends, interest, and fees debited or refunded are neither."
        )
    ),
    Rule(
        Text(
            "Fees refunded to the account in a term, beyond those debited in it, are left out of "
            "total profit and of the retail investor's limit."
        ),
        PERFORMANCE,
    ),
    Rule(
        Text(
            "When a standard term is renewed as an IPO product, cost starts again at the closing "
            "prices, and dividends already due are no realised profit."
        ),
        _IPO,
        HOLDINGS,
    ),
    Rule(
        Text(
            "Withdrawing profit can make the contract amount negative. Total profit uses the "
            "negative figure, and daily sums use the fee-bearing amount."
        )
    ),
)
_BENCHMARK = (
    Rule(
        Text(
            "Average contract amount = sum of each counted day's fee-bearing amount ÷ "
            "counted days. With no counted day it is zero."
        )
    ),
    Rule(
        Text("Benchmark profit = average contract amount × hurdle rate × counted days ÷ 365"),
        PERFORMANCE,
        unless(TERMS["hurdle_index"].is_on),
    ),
    *rules_on(Topic.BENCHMARK),
)
_PERFORMANCE_FEE = (
    Rule(Text("No performance fee is charged."), unless(PERFORMANCE)),
    Rule(Text("Excess profit = total profit − benchmark profit"), PERFORMANCE),
    Rule(
        Text(
            "Performance fee = excess profit × performance rate. With no excess profit there "
            "is none."
        ),
        PERFORMANCE,
    ),
    *rules_on(Topic.EXCESS_PROFIT),
    Rule(
        Text(
            "For a retail investor, the performance fee and any termination fee together "
            "never pass the valuation less the contract amount. So there is none on a loss, "
            "and paying them leaves no loss (Article 98-2 of the Act)."
        ),
        PERFORMANCE,
        unless(ON_REFUND),
    ),
    Rule(
        Text(
            "For a retail investor, the performance fee never passes the valuation less the "
            "contract amount (Article 98-2 of the Act)."
        ),
        PERFORMANCE,
        ON_REFUND,
    ),
    Rule(
        Text("Where the fee carries VAT, the retail investor's limit is divided by 1.1."),
        PERFORMANCE,
        has("vat_rate"),
    ),
    *rules_on(Topic.LIMIT),
    Rule(Text("A limit applies before rounding, and the bill names it."), PERFORMANCE),
)
_TERMINATION_FEE = (
    Rule(Text("No termination fee is charged."), unless(TERMINATION)),
    Rule(
        Text("Termination fee = the performance fee, as limited and rounded, × termination rate"),
        TERMINATION,
        unless(ON_REFUND),
    ),
    *rules_on(Topic.TERMINATION_FEE),
    Rule(
        Text(
            "Where a limit applies, it is at most that limit less the performance fee that "
            "is billed."
        ),
        TERMINATION,
        unless(ON_REFUND),
    ),
)
_RETURN = (
    Rule(
        Text(
            "Return = total profit ÷ average contract amount. With no average it is not "
            "defined. Statements show the time-weighted return beside it."
        )
    ),
)
_VALUATION = (
    Rule(Text("Valuation = cash + quantity held × close + receivables, by trade date"), HOLDINGS),
    Rule(
        Text(
            "Cash is what remains after money paid in and out, trades with their commissions "
            "and taxes, dividends, interest, and fees debited or refunded. Cash, holdings "
            "and cost run on into a renewed term."
        ),
        HOLDINGS,
    ),
    Rule(
        Text(
            "A halted or delisted stock takes its last close, and one not yet listed takes "
            "its cost. If any other stock has no close on the valuation date, no fee is "
            "settled until it has."
        ),
        HOLDINGS,
        unless(TERMS["rulebook"].is_on),
    ),
    *rules_on(Topic.VALUATION),
    Rule(
        Text(
            "The valuation is the latest value that the custodian reports from the valuation "
            "date to the end date, with later increases and decreases up to the end date. A "
            "reported value includes its own day's. An older value is never used."
        ),
        unless(HOLDINGS),
    ),
    Rule(
        Text(
            "Paying a term's own performance or termination fee never lowers that term's "
            "valuation. If it has been debited, it is added back."
        ),
        PERFORMANCE,
    ),
)
_VALUATION_DATE = (
    Rule(
        Text(
            "The valuation date is the end date, or the last business day before it if the "
            "exchange is closed. Prices are that day's. Holdings, cash and counted days "
            "still run to the end date."
        )
    ),
)
_RIGHTS = (
    Rule(
        Text("Dividends and rights count as the custodian's reported value has them."),
        unless(HOLDINGS),
    ),
    Rule(
        Text(
            "The entitled quantity is what was held before the ex-date's trades. Fractions "
            "of a share are dropped."
        ),
        HOLDINGS,
    ),
    Rule(
        Text(
            "From the ex-date a cash dividend is a receivable, less tax at the rate in the "
            "fee table with fractions of a won dropped. The payment replaces it, so it never "
            "counts twice."
        ),
        HOLDINGS,
    ),
    Rule(
        Text(
            "A dividend that is not yet fixed counts at its estimate. Once paid it counts at "
            "the amount received, even if that comes after the end date."
        ),
        HOLDINGS,
    ),
    Rule(
        Text(
            "Bonus shares and stock dividends count from the ex-date, and a split from the "
            "first day traded at the new price. All are priced at the valuation date's "
            "close."
        ),
        HOLDINGS,
    ),
    Rule(
        Text(
            "Shares that come of a merger, a change of code or a spin-off count from the ex-date, "
            "and take over their part of the cost. They are no increase or decrease."
        ),
        HOLDINGS,
    ),
    Rule(
        Text(
            "From the ex-date each subscription right is worth the close less the issue "
            "price, and never less than zero, until it is exercised or sold or its payment "
            "date has passed."
        ),
        HOLDINGS,
    ),
)
_CORRECTIONS = (
    Rule(
        Text(
            "If a dividend turns out to differ from its estimate, or a price, flow or "
            "termination is corrected, the fees are worked out again. The difference from "
            "what was billed, VAT included, is charged or refunded line by line."
        )
    ),
    Rule(
        Text(
            "An issued bill is never altered. The correction is a new document, which names "
            "the bill that it corrects and the fact that changed."
        )
    ),
)
_BASE_FEE = (
    Rule(Text("No base fee is charged."), unless(BASE)),
    Rule(
        Text("Base fee = sum of each counted day's fee-bearing amount × base rate ÷ 365"),
        BASE,
        unless(_ON_NET_ASSETS),
    ),
    Rule(
        Text("Base fee = sum of each counted day's valuation × base rate ÷ 365"),
        BASE,
        _ON_NET_ASSETS,
        unless(_ADVANCE),
    ),
    Rule(
        Text(
            "For the base fee, the fee-bearing amount is the valuation that opens the "
            "billing period, with later increases and decreases, and never less than zero."
        ),
        BASE,
        _ON_NET_ASSETS,
        _ADVANCE,
    ),
    Rule(
        Text(
            "Charge or refund = change in the fee-bearing amount × base rate × remaining "
            "days ÷ 365. Remaining days run from the change to the end of the billing "
            "period, as if the contract ran to maturity."
        ),
        BASE,
        _ADVANCE,
    ),
    Rule(
        Text("A refund never exceeds what has been charged and not yet refunded."), BASE, _ADVANCE
    ),
    Rule(
        Text(
            "At the end of a billing period, its whole fee is charged, less anything already "
            "charged on decreases."
        ),
        BASE,
        unless(_ADVANCE),
        unless(_ON_NET_ASSETS),
    ),
    Rule(
        Text(
            "Each billing period opens with the amount carried into it, as one sum that came "
            "in on its first day. A fee in advance is dated that day, and one in arrears its "
            "last day, or the end date in the last period."
        ),
        BASE,
        unless(set_to("base_cycle", Cycle.TERM)),
    ),
    Rule(
        Text("A change with no counted day on or after its date causes no charge or refund."), BASE
    ),
    *rules_on(Topic.BASE_RATE, Topic.BASE_FEE),
)
_DAYS_AND_WON = (
    Rule(
        Text("Counted days run from the start date to the day before the end date."),
        set_to("day_count", DayCount.ONE_END),
    ),
    Rule(
        Text("Counted days run from the start date to the end date, both included."),
        set_to("day_count", DayCount.BOTH_ENDS),
    ),
    Rule(Text("A year is 365 days, in a leap year too.")),
    Rule(
        Text(
            "Each line is rounded once, to the unit in the fee table and in the investor's "
            "favour: a charge down, a refund up. Parts of one kind and date are rounded each "
            "by itself, and totals are sums of rounded lines."
        )
    ),
    Rule(
        Text(
            "Figures along the way are not rounded. They are only shown to two decimals, "
            "halves away from zero."
        )
    ),
)

ANNEX = (
    Provision("annex", Text("Annex: formulas and valuation rules"), level=1),
    Provision("1", Text("1. Performance fee")),
    Provision("1a", Text("1가. Total profit"), _TOTAL_PROFIT, 3),
    Provision("1b", Text("1나. Benchmark profit"), _BENCHMARK, 3),
    Provision("1c", Text("1다. The fee and its limits"), _PERFORMANCE_FEE, 3),
    Provision("2", Text("2. Termination fee"), _TERMINATION_FEE),
    Provision("3", Text("3. Valuation")),
    Provision("3a", Text("3가. Return"), _RETURN, 3),
    Provision("3b", Text("3나. The account's worth"), _VALUATION, 3),
    Provision("3c", Text("3다. Valuation date"), _VALUATION_DATE, 3),
    Provision("3d", Text("3라. Dividends and rights"), _RIGHTS, 3),
    Provision("3e", Text("3마. Corrections"), _CORRECTIONS, 3),
    Provision("4", Text("4. Base fee"), _BASE_FEE),
    Provision("5", Text("5. Days and rounding"), _DAYS_AND_WON),
)
