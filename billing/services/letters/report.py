"""The quarterly 투자일임보고서: 시행령 100조 and 금융투자업규정 4-78조."""

from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from billing.core.client import ClientDetails
from billing.core.errors import Blocked
from billing.core.lines import Line, LineKind
from billing.core.money import Exact, Won, vat_on
from billing.core.text import Text, Value
from billing.core.working import in_won
from billing.fees.analysis.movement import Turnover, money_of, trades_in, turnover_in
from billing.fees.book import Book
from billing.fees.case import Case
from billing.fees.past_bills import billed_elsewhere
from billing.fees.terms import definition
from billing.fees.terms.catalogue import TERMS, applying
from billing.fees.terms.model import Terms
from billing.language import Language
from billing.services.letters.blocks import (
    Answer,
    Beside,
    Block,
    Details,
    Heading,
    Listing,
    Notes,
    Pairs,
    Paragraph,
)
from billing.services.letters.fees import FeeAccount, fees_billed, performance_fee_so_far
from billing.services.letters.figures import plain, share
from billing.services.letters.holdings import action_list, flow_list, holdings, trade_list
from billing.services.letters.letter import Letter
from billing.services.letters.narratives import PARTS, narrative_for
from billing.services.letters.results import Results, headline, overview, results_in
from billing.services.letters.sources import Sources
from billing.services.letters.statement import about, main_figures
from billing.services.letters.topics import Topic, parse_quarter
from billing.store.tables.narratives import Narrative
from billing.valuation.account import Source, Trade, TradeKind

_CRITERIA = (definition.Topic.BENCHMARK, definition.Topic.EXCESS_PROFIT, definition.Topic.LIMIT)


def report(sources: Sources, topic: Topic) -> Letter:
    own, period = topic.contract_id, parse_quarter(topic.period).days
    case, client = sources.book.case(own), sources.clients[own]
    narrative = narrative_for(sources.narratives, topic.period, client)
    if lacking := _lacking(case, client, narrative, topic.period):
        raise Blocked(lacking)
    results, account = results_in(case, period), FeeAccount.of(sources, own, period)
    # The law asks for holdings and turnover even where the custodian's figure sets the fee.
    traded = replace(case, account=replace(case.account, source=Source.HOLDINGS))
    held, trades = traded.value_on(results.movement.closing.day), trades_in(case, period)
    blocks = [
        Answer([*headline(results), account.headline]),
        *overview(results, Language(client.language.value)),
        *_written(client, narrative),
        *holdings(traded, held),
        *_gap(held.amount - results.movement.closing.amount),
        *flow_list(results.movement.flows),
        *action_list(case, held, period),
        *trade_list(case, trades),
        *_costs_and_turnover(account, sources.book, own, trades, turnover_in(traded, period)),
        *fees_billed(account),
        *_criteria(results, sources, account),
        *performance_fee_so_far(results),
        *_other_terms(case.terms),
    ]
    figures = main_figures(results, account)
    return Letter.on(topic, case.contract, client, about(results), blocks, figures)


def _lacking(case: Case, client: ClientDetails, narrative: Narrative, quarter: str) -> list[Text]:
    strategy = client.strategy or Text("No strategy named")
    lacking = [
        Text(
            "“{part}” is not written for {quarter} ({strategy}). Write it under Statements.",
            part=PARTS[name],
            quarter=quarter,
            strategy=strategy,
        )
        for name, words in narrative._asdict().items()
        if not words
    ]
    if not client.investor_profile:
        lacking.append(Text("The client's details lack the investor profile. Enter it."))
    if not client.restrictions:
        lacking.append(Text("The client's details lack the restrictions. Enter them, or “none”."))
    if case.account.source is Source.REPORTED and not case.account.trades:
        lacking.append(Text("The report must list trades and holdings. Import the trades."))
    return lacking


def _written(client: ClientDetails, narrative: Narrative) -> list[Block]:
    profile = [
        (Text("Strategy"), client.strategy),
        (Text("Investor profile"), client.investor_profile),
        (Text("Restrictions"), client.restrictions),
    ]
    blocks: list[Block] = [
        Heading(Text("Your profile and restrictions")),
        Details([pair for pair in profile if pair[1]]),
    ]
    for name, words in narrative._asdict().items():
        blocks += (Heading(PARTS[name]), Paragraph(words))
    return blocks


def _gap(difference: Won) -> list[Block]:
    note = Text(
        "This total, from trades and closes, differs from the custodian's value by {amount} won. "
        "Fees go by the custodian's.",
        amount=abs(difference),
    )
    return [Notes([note])] if difference else []


def _costs_and_turnover(
    account: FeeAccount, book: Book, contract_id: str, trades: Sequence[Trade], turnover: Turnover
) -> list[Block]:
    lines = [n for each in account.invoices if each.contract_id == contract_id for n in each.lines]
    vat_rate = book.dossiers[contract_id].contract.terms.vat_rate
    earlier = billed_elsewhere(book, contract_id, account.period)
    lines += (Line(c.kind, c.date, c.amount, vat_on(c.amount, vat_rate)) for c in earlier)
    billed: Counter[LineKind] = Counter()
    for line in lines:
        billed[line.kind] += line.amount
    for bill in account.past_bills:
        billed[bill.item] += bill.billed if bill.contract_id == contract_id else 0
    case = book.case(contract_id)
    charged = sum(money_of(case, t, t.amount) for t in trades if t.kind is TradeKind.EXPENSE)
    always = (LineKind.BASE_FEE, LineKind.PERFORMANCE_FEE)
    costs: list[tuple[Value, Exact]] = [
        *((kind, billed[kind]) for kind in LineKind if billed[kind] or kind in always),
        (Text("VAT"), sum(line.vat for line in lines)),
        (Text("Commission"), sum(money_of(case, trade, trade.commission) for trade in trades)),
        (Text("Tax"), sum(money_of(case, trade, trade.tax) for trade in trades)),
        *([(TradeKind.EXPENSE, charged)] if charged else []),
    ]
    costs.append((Text("Total"), sum(amount for _, amount in costs)))
    average = turnover.average_value
    rows = [(label, plain(amount), share(amount, average)) for label, amount in costs]
    traded: list[tuple[Value, Value]] = [
        (Text("Purchases"), plain(turnover.purchases)),
        (Text("Sales"), plain(turnover.sales)),
        (Text("Average value"), average),
        (Text("Turnover"), "–" if turnover.rate is None else share(turnover.rate, 1)),
    ]
    item, amount = Text("Item"), Text("Amount (won)")
    note = Text(
        "Turnover is (purchases + sales) ÷ 2 ÷ the average value on trading days. Cost ratios "
        "are to the same average, and fees count when billed. None is annualised."
    )
    return [
        Beside(
            [
                Heading(Text("Total costs")),
                Listing((item, amount, Text("Cost ratio")), rows, "wnn", total=True),
            ],
            [Heading(Text("Turnover")), Listing((item, amount), traded, "wn", total=True)],
        ),
        Notes([note]),
    ]


def _criteria(results: Results, sources: Sources, account: FeeAccount) -> list[Block]:
    performance, own = results.performance, results.case.contract.contract_id
    billed = sum(
        line.amount
        for invoice in sources.dealings[own].invoices
        if invoice.contract_id == own and invoice.date < account.period.stop
        for line in invoice.lines
        if line.kind is LineKind.PERFORMANCE_FEE
    )
    met = performance.excess_profit > 0
    pairs = [
        *agreed_terms(results.case.terms, as_criteria=True),
        (Text("When it is charged"), Text("When total profit exceeds the benchmark profit")),
        (Text("Total profit"), in_won(performance.total_profit)),
        (Text("Benchmark profit"), in_won(performance.benchmark_profit)),
        (Text("Criteria met"), Text("Met") if met else Text("Not met")),
        (Text("Billed in this term"), in_won(billed)),
    ]
    return [Heading(Text("Criteria of the performance fee")), Details(pairs)]


def _other_terms(terms: Terms) -> list[Block]:
    others = agreed_terms(terms, as_criteria=False)
    return [Heading(Text("Other agreed terms")), Details(others)] if others else []


def agreed_terms(terms: Terms, *, as_criteria: bool) -> Pairs:
    """The terms that decide the performance fee, or else the other optional ones that apply."""
    topics = (each for each in definition.Topic if (each in _CRITERIA) == as_criteria)
    rates = [TERMS["hurdle_rate"], TERMS["performance_rate"]] if as_criteria else []
    return [(term.label, term.shown(terms)) for term in (*rates, *applying(terms, *topics))]
