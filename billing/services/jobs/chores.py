"""What the server does with nobody asking: the daily backup, and mail that is due another try."""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from billing.core.errors import Problem, Refused
from billing.services.base.office import Office
from billing.services.delivery import runs
from billing.services.operations import nightly

ACTOR = "ilim"
_EVERY_SECONDS = 60
# A wrong password that is tried each minute would get the mailbox locked.
_AFTER_A_FAULT = timedelta(minutes=15)


class Chores:
    """`mail_faults` are what stopped the latest try."""

    def __init__(self, office: Office) -> None:
        self._office = replace(office, actor=ACTOR)
        self._stopping = threading.Event()
        self._mail_waits_until: datetime | None = None
        self.mail_faults: Sequence[Problem] = []

    def start(self) -> None:
        """Each on a daemon thread, since either may take long and both are safe to cut off."""
        for chore in (self.back_up, self.retry_mail):
            threading.Thread(target=self._keep_doing, args=(chore,), daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def back_up(self) -> None:
        if nightly.is_due(self._office):
            nightly.back_up_now(self._office)

    def retry_mail(self) -> None:
        if self._mail_waits_until and self._office.clock() < self._mail_waits_until:
            return
        try:
            self.mail_faults = runs.retry(self._office)
        except Refused as refused:
            self.mail_faults = refused.problems
        self._mail_waits_until = self._office.clock() + _AFTER_A_FAULT * bool(self.mail_faults)

    def mail_mended(self) -> None:
        self.mail_faults, self._mail_waits_until = [], None

    def _keep_doing(self, chore: Callable[[], None]) -> None:
        while not self._stopping.wait(_EVERY_SECONDS):
            try:
                chore()
            except Exception:
                logging.getLogger(__name__).exception("chore failed")
