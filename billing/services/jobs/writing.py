"""Issuing an edition of statements, reports or confirmations."""

from billing.core.errors import Problem
from billing.core.working import arithmetic
from billing.services.base.progress import Progress
from billing.services.jobs.invoicing import still_there
from billing.services.jobs.parts import Outcome, Part, Work
from billing.services.letters.editions import concerned
from billing.services.letters.run import issue_edition, refuse_unready, summary_of
from billing.services.letters.topics import Edition


class Writing(Work[str]):
    batch_size = 200

    @property
    def edition(self) -> Edition:
        return Edition.named(self.arguments["series"], self.arguments["period"])

    def plan(self) -> list[str]:
        refuse_unready(self.office, self.edition)
        with self.office.read() as reader:
            return concerned(reader, self.edition)

    def run(self, some: list[str], progress: Progress) -> Part:
        if not (some := still_there(self.office, some)):
            return Part()
        tally = issue_edition(self.office, self.edition, some, progress)
        held = [Problem(why, each) for each, reasons in tally.held.items() for why in reasons]
        return Part(tally.counts, [*held, *map(Problem, tally.notices)])

    def report(self, whole: Part, subjects: list[str]) -> Outcome:
        series, span = self.edition
        title = arithmetic("{series} {period}", series=series, period=span.label)
        return Outcome([title, summary_of(**whole.counts)], whole.problems)
