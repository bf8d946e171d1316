"""The firm's settings that change no fee: each one's definition, and saving them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection, select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.layouts.clients import TAX_DETAILS
from billing.readers.parsing import values as v
from billing.receivables.journal import Heading
from billing.services.base.office import Office
from billing.services.base.report import Report
from billing.store.tables import preferences
from billing.store.tables.invoices import INVOICES

Chosen = TypeVar("Chosen")
_SEALED = "_sealed"
_MOST_REMINDERS, _LATEST_REMINDER = 6, 365


@dataclass(frozen=True)
class Preference(Generic[Chosen]):
    """One setting. It is stored as it was typed, and `default` is written in the same way.

    `if_upgraded` is the default instead in a home whose first invoice is older than the setting.
    """

    name: str
    label: Text
    parse: Callable[[str], Chosen]
    default: str = ""
    hint: Text | None = None
    if_upgraded: str = ""

    @property
    def is_yes_or_no(self) -> bool:
        return self.default in ("yes", "no")

    def of(self, connection: Connection) -> Chosen:
        return self.parse(_in_force(connection)[self.name])


def _days_overdue(text: str) -> tuple[int, ...]:
    if v.folded(text) in ("", "none", "없음"):
        return ()
    days = sorted({v.parse_positive_count(n) for n in re.split(r"[\s,;일]+", text) if n})
    if not 0 < len(days) <= _MOST_REMINDERS or days[-1] > _LATEST_REMINDER:
        raise v.BadValue(Text("Give up to six numbers of days from 1 to 365, such as 7, 30."))
    return tuple(days)


def _hours_or_days(least: int, most: int) -> Callable[[str], int]:
    return lambda text: v.whole_within(least, most)(text.removesuffix("시").removesuffix("일"))


def _or_blank(parse: Callable[[str], str]) -> Callable[[str], str]:
    return lambda text: text and parse(text)


def _as_for_a_client(name: str) -> Preference[str]:
    column = TAX_DETAILS.column(name)
    return Preference(name, column.label, _or_blank(column.parse))


SEND_INVOICES = Preference(
    "send_invoices",
    Text("Send new invoices and credit notes with the other documents"),
    v.parse_yes_no,
    "yes",
    Text("If not, each one waits until you send it from its own page."),
    if_upgraded="no",  # Such a firm sends them in a way of its own, and they would go twice.
)
REMINDER_DAYS = Preference(
    "reminder_days",
    Text("Remind so many days after the due date"),
    _days_overdue,
    "7, 30",
    Text("One reminder is proposed for each number. Leave it blank for none."),
)
EXEMPT_INVOICES = Preference(
    "exempt_invoices",
    Text("List exempt fees for Hometax too"),
    v.parse_yes_no,
    "no",
    Text("Ask your accountant whether your discretionary fees need an exempt invoice."),
)
FIRM_TAX_DETAILS = {
    name: _as_for_a_client(name)
    for name in ("branch_number", "business_type", "business_item", "tax_email")
}
ACCOUNT_CODES = {
    heading: Preference(f"code_{heading.value}", heading.label, _or_blank(v.parse_id))
    for heading in Heading
}
NIGHTLY_BACKUPS = Preference("nightly_backups", Text("Back up every day"), v.parse_yes_no, "yes")
BACKUP_FOLDER = Preference(
    "backup_folder",
    Text("Folder for backups"),
    lambda text: text.strip('"'),  # Explorer's "Copy as path" adds them.
    hint=Text("Best on another disk, such as E:\\ilim. Left blank, it is in the data folder."),
)
BACKUP_HOUR = Preference(
    "backup_hour",
    Text("From this hour"),
    _hours_or_days(0, 23),
    "2",
    Text("If the computer is off then, the backup is made when ilim next starts."),
)
BACKUP_DAYS_KEPT = Preference(
    "backup_days_kept",
    Text("Days to keep"),
    _hours_or_days(2, 365),
    "14",
    Text("The last backup of each month is also kept, for twelve months."),
)
FOR_BACKUPS: tuple[Preference[Any], ...] = (
    NIGHTLY_BACKUPS,
    BACKUP_FOLDER,
    BACKUP_HOUR,
    BACKUP_DAYS_KEPT,
)
_EVERY: tuple[Preference[Any], ...] = (
    *(SEND_INVOICES, REMINDER_DAYS, EXEMPT_INVOICES),
    *(*FIRM_TAX_DETAILS.values(), *ACCOUNT_CODES.values(), *FOR_BACKUPS),
)
PREFERENCES = {each.name: each for each in _EVERY}


def as_typed(office: Office) -> dict[str, str]:
    with office.database.read() as connection:
        return {n: value for n, value in _in_force(connection).items() if n in PREFERENCES}


def settings_report(office: Office) -> Report:
    columns = {"name": Text("Name"), "value": Text("Value"), "meaning": Text("Details")}
    rows = ((name, value, PREFERENCES[name].label) for name, value in as_typed(office).items())
    return Report(Text("Settings"), columns, list(rows))


def secret(office: Office, name: str) -> str:
    """A setting that is stored encrypted, and never listed. It is blank until it is set."""
    with office.database.read() as connection:
        return office.vault.open(preferences.stored(connection).get(f"{name}{_SEALED}", ""))


def save_preferences(
    office: Office, typed: Mapping[str, str], secrets: Mapping[str, str] | None = None
) -> None:
    """Those that are not named stay as they are."""
    values, problems = {}, []
    for name, text in typed.items():
        try:
            values[name] = _to_store(name, text.strip())
        except v.BadValue as bad:
            problems.append(Problem(bad.expected, column=name, found=text[:80]))
    if problems:
        raise Refused(*problems)
    with office.change() as entry:
        before = _in_force(entry.connection)
        for name, text in (secrets or {}).items():
            values[f"{name}{_SEALED}"] = office.vault.seal(text)
        if changed := {n: value for n, value in values.items() if value != before.get(n, "")}:
            preferences.add(entry, changed)
            entry.commit("settings", {"sources": [n.removesuffix(_SEALED) for n in changed]})


def _in_force(connection: Connection) -> dict[str, str]:
    first = select(INVOICES.c.by_outbox).order_by(INVOICES.c.id).limit(1)
    is_upgraded = connection.scalar(first) is False
    defaults = {n: (is_upgraded and p.if_upgraded) or p.default for n, p in PREFERENCES.items()}
    return defaults | preferences.stored(connection)


def _to_store(name: str, text: str) -> str:
    if name not in PREFERENCES:
        raise v.BadValue(Text("Give one of: {choices}.", choices=", ".join(PREFERENCES)))
    value = PREFERENCES[name].parse(text)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
