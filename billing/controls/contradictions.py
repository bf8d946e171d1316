"""Two facts that cannot both be true. Each blocks the bill until it is mended or accepted."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from billing.controls.checkup import Checkup
from billing.controls.diagnosis import explain
from billing.controls.flags import Change, Concern, Flag, Level, Slip, SlipKind, figures
from billing.controls.outside import RECENT, Comparison
from billing.controls.typos import shown
from billing.core.money import Exact
from billing.core.text import Text
from billing.fees.contract import Reason
from billing.fees.renewal import carried_amount
from billing.fees.settlement import settle

_NO_USUAL_SLIP = Slip(
    SlipKind.MISSING,
    Text("No usual slip explains it. Compare the trades with the broker's records."),
)


def tie_out(checkup: Checkup, latest: Sequence[Comparison]) -> Iterator[Flag]:
    for found in latest:
        if not found.agrees:
            slip = explain(checkup, found) or _NO_USUAL_SLIP
            yield Flag(Concern.TIE_OUT, found.finding, Level.CONTRADICTION, found.figures, slip)


def fund_tie_out(day: date, theirs: Exact, ours: Exact) -> Flag:
    theirs, ours = round(Fraction(theirs), 2), round(Fraction(ours), 2)
    finding = Text(
        "On {day}, the fund's reported assets are {theirs}, but its trades and prices give {ours}. "
        "The difference is {gap}.",
        day=day,
        theirs=shown(theirs),
        ours=shown(ours),
        gap=shown(abs(theirs - ours)),
    )
    return Flag(Concern.TIE_OUT, finding, Level.CONTRADICTION, figures(day, theirs, ours))


def renewal_amount(checkup: Checkup) -> Iterator[Flag]:
    """A lower amount over the same holdings would have the old term's gain charged again."""
    contract, typed = checkup.contract, checkup.contract.initial_amount
    if not contract.renews or typed is None:
        return
    old, blank = checkup.book.case(contract.renews), contract._replace(initial_amount=None)
    settled = settle(old)
    carried = sum(carried_amount(settled, checkup.account))
    if checkup.rules.allows(typed - carried, carried):
        return
    finding = Text(
        "The renewal is entered at {typed} won, but {term} carries over {carried} won. "
        "The difference is {gap} won.",
        typed=typed,
        term=contract.renews,
        carried=carried,
        gap=abs(typed - carried),
    )
    advice = Text(
        "Left blank, the amount is carried over. Money that was paid in or taken out is a flow."
    )
    charged = settled.performance_fee or settled.termination_fee or settled.course.charges
    twice = checkup.from_holdings and typed < carried and charged
    yield Flag(
        Concern.RENEWAL_AMOUNT,
        finding,
        Level.CONTRADICTION if twice else Level.DOUBT,
        figures(typed, carried),
        Slip(SlipKind.TERM, advice, (Change(contract, blank),)),
    )


def unchecked(checkup: Checkup, latest: Sequence[Comparison]) -> Iterator[Flag]:
    if not checkup.rules.require_evidence or not has_closing_fee_from_holdings(checkup):
        return
    day = checkup.case.ending.date
    if not any(day - found.date <= RECENT for found in latest):
        value = checkup.worth(day)
        finding = Text(
            "The closing value of {value} won on {day} rests on trades alone. Enter the broker's "
            "value, or import its balance, from the last 31 days.",
            value=value,
            day=day,
        )
        yield Flag(Concern.UNCHECKED, finding, Level.CONTRADICTION, figures(day, value))


def has_closing_fee_from_holdings(checkup: Checkup) -> bool:
    """A fee of zero counts, since it can be as wrong as any other."""
    case = checkup.case
    is_owed = case.terms.performance_rate and case.ending.reason is not Reason.COOLING_OFF
    return bool(checkup.settlement and checkup.from_holdings and is_owed)
