"""With no mail server, each message is an .eml file for a mail program to open and send."""

import secrets
from email.message import EmailMessage
from pathlib import Path

from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.delivery.carrier import Result, Unavailable
from billing.services.delivery.periods import month_or_quarter
from billing.store.tables.letters import Issued
from billing.store.tables.outbox import State
from statements.filenames import safe_name


def folder_of(office: Office) -> Path:
    return office.home / "mail"


def path_of(office: Office, letter: Issued) -> Path:
    """The number tells apart ids that differ only in case, which Windows does not."""
    name = f"{safe_name(letter.contract_id[:40])}_{letter.kind}_{abs(letter.id)}.eml"
    return folder_of(office) / safe_name(month_or_quarter(letter.period)) / name


def remove(office: Office, letter: Issued) -> None:
    path_of(office, letter).unlink(missing_ok=True)


class MailFolder:
    def __init__(self, office: Office) -> None:
        self._office = office
        self.bundle = secrets.token_hex(8)

    def open(self) -> None:
        pass

    def hand_over(self, mail: EmailMessage, letter: Issued, address: str) -> Result:
        mail["X-Unsent"] = "1"  # Outlook then opens it ready to send.
        path = path_of(self._office, letter)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(".part")
            draft.write_bytes(mail.as_bytes())
            draft.replace(path)
        except OSError as error:
            reason = Text("{path} cannot be written: {why}", path=str(path), why=str(error))
            raise Unavailable(reason) from error
        return Result(State.WRITTEN)

    def close(self) -> None:
        pass
