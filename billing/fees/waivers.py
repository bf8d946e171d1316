"""Waivers and discounts: lines of their own, which never turn a fee into a payment."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from billing.core.lines import Charge, LineKind
from billing.core.money import Won
from billing.core.text import Text
from billing.core.working import AGREED, Step, Working, arithmetic
from billing.fees.contract import KINDS_OF, Fee, Waiver


def waiver_charges(
    waivers: Sequence[Waiver], charges: Sequence[Charge], through: date
) -> list[Charge]:
    """At any date, a fee is waived by what was granted or what is owed, whichever is less.

    So a waiver waits for its fee to fall due, and shrinks if a refund takes that fee away.
    """
    return [
        charge
        for fee, kinds in KINDS_OF.items()
        if (granted := [w for w in waivers if w.fee is fee and w.date <= through])
        for charge in _follow(fee, granted, [c for c in charges if c.kind in kinds])
    ]


def _follow(fee: Fee, waivers: Sequence[Waiver], charges: Sequence[Charge]) -> Iterator[Charge]:
    applied = 0
    for day in sorted({*(w.date for w in waivers), *(c.date for c in charges)}):
        granted = [waiver for waiver in waivers if waiver.date <= day]
        owed = sum(charge.amount for charge in charges if charge.date <= day)
        now = min(sum(waiver.amount for waiver in granted), owed)
        if now != applied:
            explain = partial(_working, fee, granted, owed, applied)
            yield Charge(LineKind.WAIVER, day, applied - now, explain)
            applied = now


def _working(fee: Fee, granted: Sequence[Waiver], owed: Won, applied: Won) -> Working:
    total = sum(waiver.amount for waiver in granted)
    step = Step(
        Text("Waiver of the {fee}", fee=fee),
        applied - min(total, owed),
        Text("already waived − the lower of the waiver and the fee"),
        arithmetic("{applied} − min({total}, {owed})", applied=applied, total=total, owed=owed),
        AGREED,
    )
    notes = (
        Text(
            "{amount} won waived on {day}: {reason} (approved by {approver})",
            amount=waiver.amount,
            day=waiver.date,
            reason=waiver.reason,
            approver=waiver.approver,
        )
        for waiver in granted
    )
    return Working((step,), notes=tuple(notes))
