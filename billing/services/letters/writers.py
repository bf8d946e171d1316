"""Which function writes each kind of letter."""

from collections.abc import Callable

from billing.services.letters.confirmations import ending_confirmation, flow_confirmation
from billing.services.letters.letter import Letter
from billing.services.letters.report import report
from billing.services.letters.sources import Sources
from billing.services.letters.statement import statement
from billing.services.letters.topics import Kind, Topic

WRITERS: dict[Kind, Callable[[Sources, Topic], Letter]] = {
    Kind.STATEMENT: statement,
    Kind.REPORT: report,
    Kind.INCREASE: flow_confirmation,
    Kind.DECREASE: flow_confirmation,
    Kind.RENEWAL: ending_confirmation,
    Kind.TERMINATION: ending_confirmation,
}
