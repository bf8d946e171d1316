"""Drafting, issuing and printing bills."""

from collections.abc import Sequence
from datetime import date

from billing.core.errors import Problem
from billing.core.lines import invoice_label
from billing.core.text import Text
from billing.language import Language
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.invoicing import approvals, bills, documents
from billing.services.invoicing.invoice_batches import batch_of
from billing.services.jobs.parts import Outcome, Part, Work

# Issuing holds the write lock, so small batches would be no quicker, and each is its own archive.
_ISSUED_AT_ONCE = 10_000


class _ThroughADay(Work[str]):
    @property
    def through(self) -> date:
        return date.fromisoformat(self.arguments["through"])

    def plan(self) -> list[str]:
        bills.refuse_future(self.office, self.through)
        return _contracts(self.office)


class Drafting(_ThroughADay):
    batch_size = 2000

    def run(self, some: list[str], progress: Progress) -> Part:
        if not (some := still_there(self.office, some)):
            return Part()
        return Part(approvals.draft(self.office, self.through, some, progress)._asdict())

    def report(self, whole: Part, subjects: list[str]) -> Outcome:
        if not any(whole.counts.values()):
            return Outcome(
                [Text("Nothing is left to bill through {day}.", day=self.through)], whole.problems
            )
        summary = Text(
            "Drafts through {day}: {new} new, {unchanged} unchanged. Blocked contracts: {blocked}.",
            day=self.through,
            **whole.counts,
        )
        return Outcome([summary], whole.problems)


class Billing(_ThroughADay):
    """Issues with no approval, as `ilim bill --issue` does."""

    batch_size = _ISSUED_AT_ONCE

    def run(self, some: list[str], progress: Progress) -> Part:
        if not (some := still_there(self.office, some)):
            return Part()
        run = bills.issue(self.office, self.through, some, progress=progress)
        held = [
            Problem(why, each.contract.contract_id) for each in run.blocked for why in each.reasons
        ]
        return _issued(run.bills, [*held, *map(Problem, run.notices)])

    def report(self, whole: Part, subjects: list[str]) -> Outcome:
        return _issued_in_all(whole)


class Issuing(Work[str]):
    batch_size = _ISSUED_AT_ONCE

    def plan(self) -> list[str]:
        return approvals.approved_contracts(self.office)

    def run(self, some: list[str], progress: Progress) -> Part:
        issued, sent_back = approvals.issue_approved(self.office, progress, some)
        why = Text("Not issued: its facts changed after it was drafted. Draft it again.")
        return _issued(issued, [Problem(why, each.contract.contract_id) for each in sent_back])

    def report(self, whole: Part, subjects: list[str]) -> Outcome:
        return _issued_in_all(whole)


class Printing(Work[int]):
    batch_size = 200

    def plan(self) -> list[int]:
        return [each.number for each in batch_of(self.office, self.arguments["batch"])]

    def run(self, some: list[int], progress: Progress) -> Part:
        problems: list[Problem] = []
        printed = documents.invoice_pdfs(self.office, some, Language(self.arguments["language"]))
        for done, pdf in enumerate(printed, 1):
            problems += (Problem(notice, invoice_label(pdf.number)) for notice in pdf.notices)
            progress(done, len(some))
        return Part({"printed": len(some)}, problems)

    def report(self, whole: Part, subjects: list[int]) -> Outcome:
        ready = Text("PDFs ready to download: {count}", count=whole.counts.get("printed", 0))
        return Outcome([ready], whole.problems)


def still_there(office: Office, ids: Sequence[str]) -> list[str]:
    """A contract may be withdrawn, or go to another manager, while its batch waits."""
    visible = set(_contracts(office))
    return [each for each in ids if each in visible]


def _contracts(office: Office) -> list[str]:
    with office.read() as reader:
        return reader.select()


def _issued(issued: Sequence[bills.Bill], problems: Sequence[Problem]) -> Part:
    return Part({"bills": len(issued), "won": sum(bill.total for bill in issued)}, problems)


def _issued_in_all(whole: Part) -> Outcome:
    count, total = whole.counts.get("bills", 0), whole.counts.get("won", 0)
    summary = Text("Bills issued: {count}, for {total} won in all.", count=count, total=total)
    return Outcome([summary], whole.problems)
