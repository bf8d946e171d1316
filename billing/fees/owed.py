"""Every line that a contract owes through a date, whether or not it has been billed."""

from collections.abc import Mapping
from datetime import date
from typing import TypeAlias

from msgspec import Struct

from billing.core.lines import Charge, LineKind
from billing.core.working import NO_WORKING, Working, joined
from billing.fees.agreed.decreases import course_of
from billing.fees.amounts import Amounts
from billing.fees.base_fee.charges import base_charges
from billing.fees.base_fee.tariff import Tariff
from billing.fees.case import Case
from billing.fees.settlement import Settlement, settle
from billing.fees.waivers import waiver_charges

LineKey: TypeAlias = tuple[LineKind, date]


class Owed(Struct, frozen=True):
    """A contract's charges. `working` explains an issued line that is no longer among them."""

    charges: Mapping[LineKey, Charge]
    amounts: Amounts | None = None
    settlement: Settlement | None = None
    working: Working = NO_WORKING


def owed_through(case: Case, tariff: Tariff, through: date, after: date | None = None) -> Owed:
    settlement = settle(case) if case.ending.date <= through else None
    course = settlement.course if settlement else course_of(case, through)
    charges = [
        *base_charges(case, course.amounts, tariff, through, after),
        *course.charges,
        *(settlement.charges if settlement else ()),
    ]
    if case.waivers:
        charges += waiver_charges(case.waivers, charges, through)
    return Owed(by_line(charges), course.amounts, settlement)


def by_line(charges: list[Charge]) -> dict[LineKey, Charge]:
    """Parts with one kind and date, each rounded by itself, add up to one line."""
    lines: dict[LineKey, Charge] = {}
    for charge in charges:
        key = (charge.kind, charge.date)
        if earlier := lines.get(key):
            explain = joined(earlier.explain, charge.explain)
            charge = Charge(*key, earlier.amount + charge.amount, explain)
        lines[key] = charge
    return lines
