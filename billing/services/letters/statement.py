"""The monthly statement."""

from billing.core.money import Won
from billing.core.text import Text
from billing.fees.analysis.movement import days_run, trades_in
from billing.language import Language
from billing.services.letters.blocks import Answer, Pairs
from billing.services.letters.fees import FeeAccount, fees_billed, performance_fee_so_far
from billing.services.letters.figures import between
from billing.services.letters.holdings import action_list, flow_list, holdings, trade_list
from billing.services.letters.letter import Letter
from billing.services.letters.results import Results, headline, overview, results_in
from billing.services.letters.sources import Sources
from billing.services.letters.topics import Topic, parse_month


def statement(sources: Sources, topic: Topic) -> Letter:
    own, period = topic.contract_id, parse_month(topic.period).days
    case, client = sources.book.case(own), sources.clients[own]
    results, account = results_in(case, period), FeeAccount.of(sources, own, period)
    blocks = [
        Answer([*headline(results), account.headline]),
        *overview(results, Language(client.language.value)),
        *fees_billed(account),
        *performance_fee_so_far(results),
        *holdings(case, results.movement.closing),
        *flow_list(results.movement.flows),
        *action_list(case, results.movement.closing, period),
        *trade_list(case, trades_in(case, period)),
    ]
    figures = main_figures(results, account)
    return Letter.on(topic, case.contract, client, about(results), blocks, figures)


def about(results: Results) -> Pairs:
    contract, days = results.case.contract, days_run(results.case, results.period)
    return [
        (Text("Contract term"), between(contract.start_date, contract.maturity_date)),
        (Text("Period covered"), between(days.start, days.last)),
    ]


def main_figures(results: Results, account: FeeAccount) -> dict[str, tuple[Text, Won]]:
    return {
        "opening": (Text("Opening value"), results.movement.opening),
        "result": (Text("Result for the period"), results.movement.result),
        "valuation": (Text("Valuation"), results.movement.closing.amount),
        "performance_fee": (Text("Performance fee"), results.fee),
        "balance": (Text("Balance of fees"), account.balance.amount),
    }
