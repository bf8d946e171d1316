"""Sending what is due in the outbox."""

from collections import Counter

from billing.core.errors import Problem
from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.base.progress import Progress
from billing.services.delivery import runs, sending
from billing.services.delivery.settings import mail_settings
from billing.services.jobs.parts import Outcome, Part, Work
from billing.store.tables.outbox import State


class Mailing(Work[int]):
    batch_size = 200

    @classmethod
    def suits_workers(cls, office: Office) -> bool:
        """With no mail server the messages are files, which must be where they were asked for."""
        return bool(mail_settings(office).server)

    def plan(self) -> list[int]:
        mail_settings(self.office)  # Wrong settings are refused before anything is queued.
        if period := self.arguments["period"]:
            sending.queue(self.office, period)
        return sending.to_deal_with(self.office)

    def run(self, some: list[int], progress: Progress) -> Part:
        tally = sending.send_due(self.office, mail_settings(self.office), progress, some)
        counts = {state.value: count for state, count in tally.states.items()}
        return Part(counts, tally.problems, tally.stopped)

    def report(self, whole: Part, subjects: list[int]) -> Outcome:
        states = Counter({State(state): count for state, count in whole.counts.items()})
        tally = sending.Tally(states, list(whole.problems), subjects)
        run = runs.run_of(self.office, self.arguments["period"], tally)
        # The page names them as they stand, where a stored list would soon be out of date.
        left = Text(
            "Documents that did not go: {count}. Each is listed under its period.",
            count=len(run.left_behind),
        )
        return Outcome(run.summary, [*run.faults, *([Problem(left)] if run.left_behind else [])])
