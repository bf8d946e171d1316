"""What a control finds, the slip that would explain it, and a person's acceptance of it."""

import hashlib
from fractions import Fraction
from typing import Any, NamedTuple

from billing.core.errors import Contradicted
from billing.core.money import Exact, Rate, Won, size
from billing.core.text import Choice, Text
from billing.core.working import arithmetic


class Level(Choice):
    """A contradiction blocks, a doubt needs a person to look, and a note is only shown."""

    CONTRADICTION = "contradiction", Text("Contradiction")
    DOUBT = "doubt", Text("Doubt")
    NOTE = "note", Text("For information")


class Concern(Choice):
    """Which control found it. The values are stored, and public."""

    TIE_OUT = "tie_out", Text("Differs from the outside figure")
    RENEWAL_AMOUNT = "renewal_amount", Text("Renewal amount differs")
    UNCHECKED = "unchecked", Text("No outside figure")
    EARLIER_GAP = "earlier_gap", Text("An earlier figure differs")
    OUTLIER = "outlier", Text("Unlike comparable accounts")
    ODD_PRICE = "odd_price", Text("Price far from the close")
    NEGATIVE_CASH = "negative_cash", Text("Cash below zero")
    CASH_ONLY = "cash_only", Text("No trades at all")
    OVERDUE_DIVIDEND = "overdue_dividend", Text("Dividend not received")
    DEBIT_MISSING = "debit_missing", Text("Fee debit missing")
    OPENING_TWICE = "opening_twice", Text("Opening deposit twice")
    BEFORE_MOVE = "before_move", Text("Changed before the move")
    LOSS_DROPPED = "loss_dropped", Text("Carried loss dropped")
    FEES_EXCEED_GAIN = "fees_exceed_gain", Text("Fees exceed the gain")
    EMPTY_ACCOUNT = "empty_account", Text("Base fee on an empty account")
    LATE_COOLING_OFF = "late_cooling_off", Text("Late cooling-off")
    VAT_EXCEPTION = "vat_exception", Text("VAT may be due")
    DELISTED = "delisted", Text("Delisted, and at its last close")
    SWAPPED_STOCK = "swapped_stock", Text("Transfers that look like a merger")
    JUMP = "jump", Text("Large jump")
    SHARP_MOVE = "sharp_move", Text("Sharp move")
    UNLAWFUL = "unlawful", Text("Unlawful contract")
    EMPTIED = "emptied", Text("Amount down to zero")
    LATE_ROWS = "late_rows", Text("Rows after the end")
    PRICE = "price", Text("Price in doubt")
    BREAK = "break", Text("Differs from the broker")
    UNREVIEWED = "unreviewed", Text("Records not reviewed")
    ESTIMATE = "estimate", Text("Estimate in use")
    LIMIT = "limit", Text("Limit applied")
    OWN_TERMS = "own_terms", Text("Differs from the policy")


ALWAYS_NOTES = frozenset({Concern.ESTIMATE, Concern.LIMIT, Concern.OWN_TERMS})


class Rules(NamedTuple):
    """The firm's settings. `tolerance` is a share of the account's value."""

    tolerance: Rate = Fraction(5, 1000)
    require_evidence: bool = False

    def allows(self, difference: Exact, value: Exact) -> bool:
        top, bottom = self.tolerance.as_integer_ratio()
        return size(difference) * bottom <= size(value) * top


def rules_in_words(tolerance: str, require_evidence: bool) -> Text:
    return Text(
        "Tolerance: {tolerance}. Evidence required: {evidence}.",
        tolerance=tolerance,
        evidence=Text("Yes") if require_evidence else Text("No"),
    )


class Acceptance(NamedTuple):
    """An approver's word that a flag is in order. It lapses when the `figures` change."""

    contract_id: str
    concern: Concern
    figures: str
    reason: str
    approver: str


class SlipKind(Choice):
    DOUBLED = "doubled", Text("Entered twice")
    TURNED = "turned", Text("Direction reversed")
    MISSING = "missing", Text("Not entered")
    EXTRA = "extra", Text("Does not belong here")
    MISDATED = "misdated", Text("Wrong date")
    UNIT = "unit", Text("Wrong unit")
    DIGITS = "digits", Text("Digits swapped")
    PRICE = "price", Text("Wrong price")
    ACTION = "action", Text("Corporate action missing")
    SOURCE = "source", Text("Wrong valuation source")
    TERM = "term", Text("Wrong term")


class Change(NamedTuple):
    """A stored record and what should stand in its place. Either may be None."""

    before: Any
    after: Any


class Slip(NamedTuple):
    """The likely mistake. It has no `changes` where only a person knows what is right.

    `amount` is that of a flow that seems to be missing.
    """

    kind: SlipKind
    detail: Text
    changes: tuple[Change, ...] = ()
    amount: Won = 0

    @property
    def key(self) -> str:
        """Names these very changes, so that nothing else is mended in their place."""
        return hashlib.sha256(ascii(self.changes).encode()).hexdigest()[:16]


class Flag(NamedTuple):
    """One finding. It can be accepted if it has `figures`, and is a note from then on."""

    concern: Concern
    finding: Text
    level: Level = Level.DOUBT
    figures: str = ""
    slip: Slip | None = None
    accepted: Acceptance | None = None

    @property
    def detail(self) -> Text:
        if self.accepted:
            why = Text(
                "Accepted by {approver}: {reason}",
                approver=self.accepted.approver,
                reason=self.accepted.reason,
            )
            return arithmetic("{finding} {why}", finding=self.finding, why=why)
        if self.slip:
            return arithmetic("{finding} {why}", finding=self.finding, why=self.slip.detail)
        return self.finding

    @property
    def key(self) -> str:
        return hashlib.sha256(f"{self.concern.value} {self.figures}".encode()).hexdigest()[:16]

    def accepted_by(self, acceptance: Acceptance) -> "Flag":
        return self._replace(level=Level.NOTE, accepted=acceptance, slip=None)

    @property
    def as_reason(self) -> Text:
        return Contradicted("{detail}", detail=self.detail, concern=self.concern.value)


def figures(*parts: object) -> str:
    """What an acceptance is tied to. It is stored, so a control never changes its parts."""
    return " ".join(map(str, parts))


def note(concern: Concern, finding: Text) -> Flag:
    return Flag(concern, finding, Level.NOTE)
