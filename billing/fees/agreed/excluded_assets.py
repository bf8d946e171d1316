"""An agreed term: some holdings bear no base fee, such as the firm's own funds."""

from datetime import date

from billing.core.money import Won, in_clients_favour
from billing.core.text import Text
from billing.core.working import Working
from billing.fees.case import Case
from billing.fees.terms.definition import Term, Topic
from billing.fees.terms.kinds import Kind, assets_in
from billing.fees.terms.model import Timing
from billing.fees.terms.provisions import BASE, Rule
from billing.valuation.account import TRANSFERS, transfer_value
from billing.valuation.market import ActionKind
from billing.valuation.result import NOT_THE_HOLDING, Valuation

EXCLUDED_ASSETS: Term = Term(
    "excluded_assets",
    Text("Excluded assets"),
    "제외자산 수수료제외자산 제외종목",
    Kind.ASSETS,
    Text("Codes or asset classes that bear no base fee, with ; between them"),
    topic=Topic.BASE_FEE,
    needs=BASE,
    rules=(
        Rule(
            Text(
                "The excluded assets in the fee table are left out of the valuation that bears "
                "the base fee, and so are the shares that they are merged into."
            )
        ),
    ),
    explained=lambda contract: [
        Text(
            "No base fee is charged on these assets, if they are held when a period opens: "
            "{assets}.",
            assets=EXCLUDED_ASSETS.shown(contract.terms),
        )
        if contract.terms.base_timing is Timing.ADVANCE
        else Text(
            "No base fee is charged on these assets: {assets}.",
            assets=EXCLUDED_ASSETS.shown(contract.terms),
        )
    ],
)


def left_out(case: Case, valuation: Valuation) -> Won:
    """The worth of the excluded holdings, rounded up."""
    if not case.terms.excluded_assets:
        return 0
    codes = _excluded_codes(case, valuation.priced_on)
    held = (a for a in valuation.assets if a.kind not in NOT_THE_HOLDING)
    worth = sum(a.value for a in held if _is_named(case, a.code, valuation.day) or a.code in codes)
    return max(0, -in_clients_favour(-worth))


def moved_in_kind(case: Case, day: date) -> Won:
    """The part of that day's flows that is excluded securities."""
    if not case.terms.excluded_assets or day <= case.account.earlier_terms_end:
        return 0
    account, codes = case.account, _excluded_codes(case, day)
    moved = (t for t in account.trades if t.kind in TRANSFERS and t.date == day)
    return sum(transfer_value(t, account, case.market) for t in moved if t.code in codes)


def exclusion_working(case: Case, amount: Won) -> Working:
    """`amount` is what was left out, or its daily sum."""
    assets = EXCLUDED_ASSETS.shown(case.terms)
    if amount:
        return Working(notes=(Text("As agreed, these bear no base fee: {assets}.", assets=assets),))
    note = Text("The account held none of the excluded assets: {assets}.", assets=assets)
    if case.terms.base_timing is Timing.ADVANCE:
        note = Text("The period opened with none of the excluded assets: {assets}.", assets=assets)
    return Working(notes=(note,) if case.terms.excluded_assets else ())


def _excluded_codes(case: Case, day: date) -> set[str]:
    market = case.market
    known = {trade.code for trade in case.account.trades} | set(
        assets_in(case.terms.excluded_assets)
    )
    known = market.with_successors(known)
    codes = {code for code in known if _is_named(case, code, day)}
    for action in market.actions_of(known):
        if action.kind is ActionKind.MERGER and action.code in codes and action.ex_date <= day:
            codes.add(action.new_code)
    return codes - {""}


def _is_named(case: Case, code: str, day: date) -> bool:
    named = {each.casefold() for each in assets_in(case.terms.excluded_assets)}
    return not named.isdisjoint(
        (code.casefold(), case.market.instrument(code, day).asset_class.casefold())
    )
