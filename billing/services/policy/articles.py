"""The policy's nine articles. Workings cite them by number, so each keeps its place."""

from collections.abc import Iterator, Sequence

from billing.core.text import Text
from billing.fees.terms.catalogue import rules_on
from billing.fees.terms.definition import Topic
from billing.fees.terms.model import Basis, Cycle, Payer, Service, TerminationMode, Timing
from billing.fees.terms.policy import Offer
from billing.fees.terms.provisions import (
    BASE,
    PERFORMANCE,
    TERMINATION,
    Provision,
    Rule,
    has,
    set_to,
    unless,
)
from billing.services.policy.fee_table import listed

_ADVANCE, _ARREARS = (set_to("base_timing", each) for each in (Timing.ADVANCE, Timing.ARREARS))
_ON_NET_ASSETS = set_to("base_basis", Basis.NET_ASSETS)
_INSTEAD = set_to("termination_mode", TerminationMode.INSTEAD)

_PURPOSE = (
    Rule(
        Text(
            "Under Article 58 of the Financial Investment Services and Capital Markets Act "
            "(the Act), this policy lays down what fees the firm charges and how, so that "
            "investors know them beforehand and are treated fairly."
        )
    ),
)
_SCOPE = (
    Rule(
        Text(
            "Where the law provides otherwise, the law prevails. Wording that is unclear is "
            "read in the investor's favour."
        )
    ),
)
_DEFINITIONS = (
    Rule(Text("“Base fee” means the fee for the days of service, owed whatever the result."), BASE),
    Rule(
        Text(
            "“Performance fee” means the fee on the part of total profit that passes "
            "benchmark profit."
        ),
        PERFORMANCE,
    ),
    Rule(
        Text(
            "“Termination fee” means the fee owed when an investor ends a contract before maturity."
        ),
        TERMINATION,
    ),
    Rule(
        Text(
            "“Contract amount” means the initial amount, plus increases and less decreases "
            "to that day."
        )
    ),
    Rule(
        Text(
            "“Fee-bearing amount” means the contract amount, or zero on a day when that is "
            "negative."
        )
    ),
    Rule(Text("“End date” means the termination date, or else the maturity date.")),
    Rule(Text("“Counted days” means the days of service, counted under part 5 of the Annex.")),
    Rule(Text("“Valuation” means the worth of the account, found under part 3 of the Annex.")),
)
_BASIS = (
    Rule(
        Text(
            "The fees are those in the table below, worked out under the Annex. The firm "
            "charges nothing beyond the fees in the contract."
        )
    ),
    Rule(Text("No base fee is charged."), unless(BASE)),
    Rule(Text("No performance fee is charged."), unless(PERFORMANCE)),
    Rule(
        Text(
            "The firm does not treat investors differently without good cause. It may agree "
            "other terms for a contract's size, nature or level of service, and then records "
            "the reason."
        )
    ),
    Rule(
        Text(
            "A contract's terms are fixed when it is signed. If a new base rate is agreed "
            "later, the days before it keep the old rate."
        )
    ),
    Rule(
        Text(
            "A waiver or discount is shown on the bill as a line of its own, and its reason "
            "and approver are recorded."
        )
    ),
    Rule(Text("Fees for discretionary management are exempt from VAT."), unless(has("vat_rate"))),
    Rule(
        Text(
            "Advisory fees carry VAT of 10% on each line, with fractions of a won dropped. A "
            "refund returns its VAT in the same way."
        ),
        has("vat_rate"),
    ),
)
_PROCEDURE = (
    Rule(
        Text(
            "The firm charges by a bill that shows how each fee was worked out, and bills "
            "nothing before its date."
        )
    ),
    Rule(
        Text(
            "The custodian debits fees from the account at the firm's request. The firm "
            "itself neither holds nor withdraws an investor's money."
        ),
        set_to("fees_paid_from", Payer.ACCOUNT),
    ),
    Rule(
        Text("The investor pays each bill by its due date, apart from the account."),
        set_to("fees_paid_from", Payer.CLIENT),
    ),
    *rules_on(Topic.PAYMENT),
    Rule(
        Text(
            "The base fee is charged in advance. The opening amount and each increase are "
            "charged on their date, for the remaining days."
        ),
        BASE,
        _ADVANCE,
    ),
    Rule(
        Text(
            "On a decrease, its base fee for the remaining days is refunded on that date. "
            "What stays paid is the fee for the days gone by."
        ),
        BASE,
        _ADVANCE,
    ),
    Rule(
        Text("The base fee is charged in arrears. An increase bears it from its own date."),
        BASE,
        _ARREARS,
    ),
    Rule(
        Text(
            "On a decrease, its base fee for the days that it stayed is charged on that "
            "date. The oldest money is taken to leave first."
        ),
        BASE,
        _ARREARS,
        unless(_ON_NET_ASSETS),
    ),
    Rule(
        Text(
            "An increase or decrease is not billed by itself, since each day's valuation "
            "reflects it."
        ),
        BASE,
        _ARREARS,
        _ON_NET_ASSETS,
    ),
    Rule(
        Text("The base fee is billed for each calendar half year, cut to the contract's dates."),
        BASE,
        set_to("base_cycle", Cycle.HALF_YEAR),
    ),
    Rule(
        Text("The base fee is billed for each calendar quarter, cut to the contract's dates."),
        BASE,
        set_to("base_cycle", Cycle.QUARTER),
    ),
    Rule(
        Text("The base fee is billed for each calendar month, cut to the contract's dates."),
        BASE,
        set_to("base_cycle", Cycle.MONTH),
    ),
    Rule(
        Text("The base fee's billing period is the whole term."),
        BASE,
        set_to("base_cycle", Cycle.TERM),
    ),
    Rule(
        Text(
            "The performance fee is settled on the end date. Increases and decreases enter "
            "it through the contract amount."
        ),
        PERFORMANCE,
    ),
    *rules_on(Topic.SETTLEMENT),
    Rule(
        Text(
            "A renewal is a new term. It opens where the old term's counted days stop, at "
            "the closing valuation less any closing fees that the account pays. Until they "
            "are debited, those fees are taken off the new term's valuation. What happens on "
            "the old end date belongs to the old term."
        )
    ),
    *rules_on(Topic.RENEWAL),
)
_TERMINATION = (
    Rule(
        Text(
            "An investor may end a contract before maturity. A termination dated on maturity "
            "is a maturity, whatever its reason."
        )
    ),
    Rule(
        Text(
            "On termination the base fee is owed only for the counted days. What was paid "
            "for later days is refunded, on the fee-bearing amount of the last counted day."
        ),
        BASE,
        _ADVANCE,
    ),
    Rule(
        Text(
            "On termination the base fee for the counted days is charged, less what has been "
            "charged already."
        ),
        BASE,
        _ARREARS,
    ),
    Rule(Text("On termination the performance fee is worked out to that day."), PERFORMANCE),
    Rule(
        Text(
            "If the investor terminates or rescinds, the termination fee is charged on top "
            "of the performance fee, on a line of its own."
        ),
        TERMINATION,
        unless(_INSTEAD),
    ),
    Rule(
        Text(
            "If the investor terminates or rescinds, the termination fee is charged in place "
            "of the performance fee."
        ),
        TERMINATION,
        _INSTEAD,
    ),
    Rule(
        Text(
            "There is no termination fee if the firm ends the contract or is at fault, or if "
            "the investor ends it as unlawful under Article 47 of the Financial Consumer "
            "Protection Act."
        ),
        TERMINATION,
    ),
    Rule(Text("Nor is there one if the contract ends on the investor's death."), TERMINATION),
    Rule(Text("No termination fee is charged."), unless(TERMINATION)),
    Rule(
        Text(
            "An investor who withdraws under Article 46 of the Financial Consumer Protection "
            "Act owes no fee. Anything paid is returned within three business days."
        )
    ),
)
_EXPLAINING = (
    Rule(
        Text(
            "Before a retail investor signs, the firm explains the fees and hands over a "
            "document that sets them out, with examples in won. The contract may not differ "
            "from it."
        )
    ),
    Rule(
        Text(
            "For a performance fee, the document and the contract state its method, limit "
            "and benchmark, when it is and is not paid, all fees together, and that it may "
            "bring higher risk."
        ),
        PERFORMANCE,
    ),
    Rule(
        Text(
            "The firm keeps the signed document and its fee records for at least ten years "
            "after the relationship ends."
        )
    ),
    Rule(
        Text(
            "The report that a retail investor gets at least every three months states when "
            "fees were charged, and how much."
        ),
        set_to("service", Service.DISCRETIONARY),
    ),
)
_DISCLOSURE = (
    Rule(
        Text(
            "Whenever it adopts or revises this policy, the firm publishes it on its website "
            "and notifies the Korea Financial Investment Association, under Article 58 of "
            "the Act."
        )
    ),
)
_ADVERTISING = (
    Rule(
        Text(
            "The firm's advertisements state the fees under this policy, as Article 22 of "
            "the Financial Consumer Protection Act requires."
        )
    ),
)


def coverage(offers: Sequence[Offer]) -> Iterator[Text]:
    """The paragraphs that open the article on scope."""
    services = [each for each in Service if any(offer.terms.service is each for offer in offers)]
    yield Text(
        "This policy governs the fees of the firm's contracts for these services: {services}.",
        services=listed(services),
    )
    if any(offer.schedule and not offer.schedule.conditions for offer in offers):
        yield Text(
            "An investor may choose a plan in the fee table that is open to them, and the "
            "contract then names it. Investors on one plan are treated alike."
        )
        yield Text(
            "A contract that names no plan takes the first product schedule that applies to it, "
            "or else the standard terms. A paragraph that opens with names in brackets applies "
            "to those alone."
        )
    elif len(offers) > 1:
        yield Text(
            "A contract takes the first product schedule in the fee table that applies to "
            "it, or else the standard terms. A paragraph that opens with names in brackets "
            "applies to those alone."
        )


ARTICLES = (
    Provision("purpose", Text("Purpose of this policy"), _PURPOSE),
    Provision("scope", Text("Scope of this policy"), _SCOPE),
    Provision("definitions", Text("Definitions"), _DEFINITIONS),
    Provision("basis", Text("Basis of the fees"), _BASIS),
    Provision("procedure", Text("Billing, increases and decreases"), _PROCEDURE),
    Provision("termination", Text("Ending a contract early"), _TERMINATION),
    Provision("explaining", Text("Duty to explain"), _EXPLAINING),
    Provision("disclosure", Text("Publication and notice"), _DISCLOSURE),
    Provision("advertising", Text("Advertising"), _ADVERTISING),
)
TRANSITION = Text(
    "A contract that began before a version took effect keeps the terms that it was "
    "signed under until it ends. Fees already settled are not worked out again "
    "because of a revision."
)
