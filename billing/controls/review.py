"""Runs the controls on one contract, and says what they mean for its next bill."""

from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from enum import IntEnum, auto
from typing import NamedTuple, Protocol

from billing.controls import contradictions, doubts, fee_money, missed_actions, on_drafts, outside
from billing.controls.checkup import BrokerBalance, Checkup
from billing.controls.flags import Acceptance, Concern, Flag, Level, Rules
from billing.controls.outliers import outliers
from billing.controls.outside import Comparison
from billing.controls.peers import Peers
from billing.core.errors import Blocked
from billing.core.lines import CLOSING_KINDS, Invoice, LineKind
from billing.core.text import Choice, Text
from billing.fees.bill import Draft, draft_bill
from billing.fees.book import Book
from billing.fees.contract import Reason
from billing.fees.past_bills import last_day_covered, taken_as_billed
from billing.fees.terms.model import Basis, Timing
from billing.fees.terms.policy import Policy
from billing.receivables.payments import Payment


class Records(Protocol):
    """What the controls read beside a `Book`. Each method takes a contract's id."""

    @property
    def rules(self) -> Rules: ...
    @property
    def peers(self) -> Peers: ...
    def balances(self, contract_id: str) -> Sequence[BrokerBalance]: ...
    def acceptances(self, contract_id: str) -> Sequence[Acceptance]: ...
    def payments(self, contract_id: str) -> Sequence[Payment]: ...
    def style(self, contract_id: str) -> Hashable: ...
    def at_the_move(self, contract_id: str) -> Book | None: ...
    def policy(self, contract_id: str) -> Policy: ...
    def broker_flags(self, contract_id: str) -> Sequence[Flag]: ...


class Depth(IntEnum):
    """How much is looked for. Doubts cost a second pass over the trades."""

    CONTRADICTIONS = auto()
    FACTS = auto()  # And the doubts about the contract's facts.
    DRAFT = auto()  # And the flags on its next bill.


class Backing(Choice):
    """What stands behind the value that a bill rests on. The values are stored."""

    CHECKED = "checked", Text("Checked against an outside figure")
    REPORTED = "reported", Text("Billed on the custodian's own value")
    UNCHECKED = "unchecked", Text("From trades alone")
    NOT_NEEDED = "not_needed", Text("Needs no valuation")


class Reviewed(NamedTuple):
    """A contract's next bill and its flags. A blocked one has no `draft`.

    `evidence` tells the client which outside figure a closing fee was checked against.
    `has_value` is false where all that is known of the account is the money that was paid in.
    """

    draft: Draft | None
    blocked: Sequence[Text] = ()
    flags: Sequence[Flag] = ()
    backing: Backing = Backing.NOT_NEEDED
    evidence: Text | None = None
    has_value: bool = True

    def at(self, *levels: Level) -> list[Flag]:
        return [flag for flag in self.flags if flag.level in levels]


def review(
    book: Book,
    records: Records,
    contract_id: str,
    through: date,
    issued: Sequence[Invoice],
    depth: Depth = Depth.DRAFT,
) -> Reviewed:
    """`issued` are all of the contract's invoices, oldest first."""
    draft, missing = None, list[Text]()
    try:
        draft = draft_bill(book, contract_id, through, issued)
    except Blocked as blocked:
        missing = blocked.reasons
    dossier, has_lines = book.dossiers[contract_id], bool(draft and draft.lines)
    elsewhere = taken_as_billed(dossier) or last_day_covered(dossier) or date.min
    covered = max([elsewhere, *[invoice.billed_through for invoice in issued]])
    # A term that has been billed to its end raises nothing, unless an outside figure differs.
    is_open = has_lines or covered < dossier.ending.date
    checkup = _checkup(book, records, contract_id, through, draft)
    found = _Found(checkup, records, depth, is_open)
    if depth >= Depth.FACTS and is_open and not dossier.withdrawn:
        found.flags += doubts.late_cooling_off(dossier)
    flags = _accepted(records, contract_id, found.flags)
    if depth is Depth.DRAFT and draft and has_lines:
        policy = records.policy(contract_id)
        flags += on_drafts.flags_on(draft, checkup, issued, policy, found.borne_out)
        flags += records.broker_flags(contract_id)
    if not checkup:
        return Reviewed(draft, missing, flags)

    latest, uses_value = found.latest, bool(draft and _uses_a_value(checkup, draft, covered))
    has_value = not checkup.from_holdings or checkup.has_trades or _all_agree(latest)
    if uses_value or has_lines:
        missing = _blocking(checkup, records, flags, uses_value)
    if missing:
        return Reviewed(None, missing, flags, has_value=has_value)
    evidence = _evidence(checkup, latest) if uses_value else None
    return Reviewed(draft, (), flags, _backing(checkup, latest, uses_value), evidence, has_value)


class _Found:
    """The flags on a contract's facts. `borne_out` are the days whose value something confirms."""

    def __init__(
        self, checkup: Checkup | None, records: Records, depth: Depth, is_open: bool
    ) -> None:
        self.flags: list[Flag] = []
        self.latest: list[Comparison] = []
        self.borne_out: set[date] = set()
        if not checkup:
            return
        if depth >= Depth.FACTS and is_open:
            checkup.replay_once()
        if checkup.outside_figures:
            self.latest = list(outside.latest(checkup))
            self.flags += contradictions.tie_out(checkup, self.latest)
        if is_open:
            self.flags += contradictions.renewal_amount(checkup)
            self.flags += contradictions.unchecked(checkup, self.latest)
        if depth >= Depth.FACTS:
            at_the_move = records.at_the_move(checkup.contract.contract_id)
            self.flags += doubts.before_move(checkup, at_the_move)
        if depth >= Depth.FACTS and is_open:
            self.flags += self._doubts(checkup, records)

    def _doubts(self, checkup: Checkup, records: Records) -> Iterator[Flag]:
        own, latest = checkup.contract.contract_id, self.latest
        self.borne_out = {found.date for found in latest if found.agrees and found.has_shares}
        if not checkup.from_holdings and checkup.account.reports:
            far, compared = outliers(checkup, records.peers, records.style(own))
            self.borne_out = set() if far else compared
            yield from far
        payments = records.payments(own)
        yield from doubts.earlier_gap(checkup, latest)
        yield from doubts.odd_price(checkup)
        yield from doubts.negative_cash(checkup)
        yield from doubts.negative_foreign_cash(checkup)
        yield from doubts.cash_only(checkup, latest)
        yield from doubts.overdue_dividend(checkup)
        yield from fee_money.debit_missing(checkup, payments)
        yield from doubts.opening_twice(checkup.dossier)
        yield from doubts.loss_dropped(checkup)
        yield from doubts.fees_exceed_gain(checkup, payments)
        yield from doubts.empty_account(checkup)
        yield from doubts.vat_exception(checkup)
        yield from missed_actions.delisted(checkup)
        yield from missed_actions.swapped_stock(checkup)


def standing_contradictions(
    book: Book, records: Records, contract_id: str, since: date = date.max
) -> list[Flag]:
    """Those that put the contract's values in question, unless one from `since` on agreed."""
    if not (checkup := _checkup(book, records, contract_id, date.max, None)):
        return []
    flags = [*contradictions.renewal_amount(checkup)]
    later = (outside.compare(checkup, f) for f in checkup.monthly_figures if f.date >= since)
    if not any(each and each.agrees for each in later):
        flags += contradictions.tie_out(checkup, list(outside.latest(checkup)))
    return [f for f in _accepted(records, contract_id, flags) if f.level is Level.CONTRADICTION]


def _checkup(
    book: Book, records: Records, contract_id: str, through: date, draft: Draft | None
) -> Checkup | None:
    """None where no fee can arise, or the term cannot be opened."""
    dossier = book.dossiers[contract_id]
    if dossier.withdrawn or dossier.ending.reason is Reason.COOLING_OFF:
        return None
    if through < dossier.contract.start_date:
        return None
    try:
        case = book.case(contract_id)
    except Blocked:
        return None
    owed = draft.owed if draft else None
    return Checkup(book, case, through, records.rules, records.balances(contract_id), owed)


def _accepted(records: Records, contract_id: str, flags: list[Flag]) -> list[Flag]:
    if not flags:
        return flags
    given = {(each.concern, each.figures): each for each in records.acceptances(contract_id)}
    return [
        flag.accepted_by(acceptance)
        if (acceptance := given.get((flag.concern, flag.figures)))
        else flag
        for flag in flags
    ]


def _uses_a_value(checkup: Checkup, draft: Draft, covered: date) -> bool:
    """Whether a line that rests on a valuation is due. One of zero counts till a later bill."""
    terms, start = checkup.case.terms, checkup.contract.start_date
    charges = draft.owed.charges.values()
    if terms.performance_rate and any(
        c.kind in CLOSING_KINDS and c.date > covered for c in charges
    ):
        return True
    return any(
        line.kind in CLOSING_KINDS
        or (
            terms.base_basis is Basis.NET_ASSETS
            and line.kind is not LineKind.WAIVER
            and (terms.base_timing is Timing.ARREARS or line.date > start)
        )
        for line in draft.lines
    )


def _blocking(
    checkup: Checkup, records: Records, flags: Sequence[Flag], uses_value: bool
) -> list[Text]:
    """A renewal that opens at the last term's closing value shares that term's contradictions."""
    reasons = [
        flag.as_reason
        for flag in flags
        if flag.level is Level.CONTRADICTION
        and (uses_value or flag.concern is Concern.RENEWAL_AMOUNT)
    ]
    contract = checkup.contract
    if contract.renews and (contract.initial_amount is None or contract.terms.loss_carry_forward):
        reasons += (
            Text(
                "The earlier term {term} is blocked: {reason}",
                term=contract.renews,
                reason=flag.as_reason,
            )
            for flag in standing_contradictions(checkup.book, records, contract.renews)
        )
    return reasons


def _backing(checkup: Checkup, latest: Sequence[Comparison], uses_value: bool) -> Backing:
    if not uses_value:
        return Backing.NOT_NEEDED
    if not checkup.from_holdings:
        return Backing.REPORTED
    is_recent = any(checkup.last_day - found.date <= outside.RECENT for found in latest)
    return Backing.CHECKED if is_recent and _all_agree(latest) else Backing.UNCHECKED


def _evidence(checkup: Checkup, latest: Sequence[Comparison]) -> Text | None:
    if not checkup.settlement:
        return None
    if not checkup.from_holdings:
        report = [r for r in checkup.account.reports if r.date <= checkup.last_day][-1]
        return Text(
            "The closing value rests on the value reported for {day}: {value} won.",
            day=report.date,
            value=report.value,
        )
    if not latest:
        return None
    fullest = max(latest, key=lambda found: found.has_shares)
    return Text(
        "The closing value was checked against {source} of {day}: {theirs} won, where the "
        "firm's records give {ours} won.",
        source=fullest.source,
        day=fullest.date,
        theirs=fullest.theirs,
        ours=fullest.ours,
    )


def _all_agree(latest: Sequence[Comparison]) -> bool:
    return bool(latest) and all(found.agrees for found in latest)
