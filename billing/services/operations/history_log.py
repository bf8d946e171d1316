"""Looks at what is stored: the history, the rows behind a contract, and whether all is intact."""

from collections.abc import Callable, Iterable
from typing import Any

from sqlalchemy import Connection, select

from billing.controls.flags import Concern, rules_in_words
from billing.core.errors import Problem, Refused
from billing.core.lines import invoice_label
from billing.core.text import Choice, Text, Value
from billing.core.working import arithmetic
from billing.readers.layouts.book import LAYOUTS
from billing.readers.market.series import series_named
from billing.readers.parsing.values import folded
from billing.services.accounts.user_changes import Change
from billing.services.base.descriptions import describe, listed
from billing.services.base.disclosures import DISCLOSE, Disclosure
from billing.services.base.office import SEOUL, Office
from billing.services.base.report import Report
from billing.services.base.roles import Role
from billing.services.facts.withdrawals import WITHDRAWABLE
from billing.store import facts, history, kinds, sources, structure
from billing.store.fact_table import FactTable
from billing.store.verify import Verdict as Verdict
from billing.store.verify import parse_head as parse_head
from billing.store.verify import verify

# The tables with no contract or code, and the column by which their rows are looked up instead.
_SERIES_COLUMNS: dict[FactTable[Any], str] = {kinds.FX: "currency", kinds.YIELDS: "series"}
ACTIONS = {
    "import": Text("Import"),
    "move_in": Text("Moving in"),
    "first_policy": Text("First policy changed"),
    "map_columns": Text("Columns matched"),
    "teach_layout": Text("Layout taught"),
    "forget_layout": Text("Layout forgotten"),
    "forget_columns": Text("Column matching forgotten"),
    "enter": Text("Row entered"),
    "renew": Text("Contracts renewed"),
    "resolve": Text("Review items resolved"),
    "correct": Text("Row corrected"),
    "withdraw": Text("Withdrawal"),
    "policy": Text("Policy and firm details"),
    "policy_draft": Text("Policy draft saved"),
    "policy_discard": Text("Policy draft discarded"),
    "policy_approve": Text("Policy version approved"),
    "policy_recall": Text("Policy version taken back"),
    "policy_published": Text("Policy published"),
    "policy_notified": Text("Policy notified to the association"),
    "issue": Text("Invoices issued"),
    "ask_reissue": Text("Reissue asked for"),
    "decline_reissue": Text("Reissue declined"),
    "reissue": Text("Invoice reissued"),
    "close": Text("Period closed"),
    "reopen": Text("Period reopened"),
    "tax_export": Text("Tax invoices exported"),
    "repair": Text("Indexes rebuilt"),
    DISCLOSE: Text("Account numbers exported"),
    "settings": Text("Settings changed"),
    "join_clients": Text("Clients joined"),
    "part_clients": Text("Clients kept apart"),
    "payments": Text("Payments entered"),
    "leave": Text("Contract ended"),
    "user": Text("User changed"),
    "explain": Text("Fee explanation recorded"),
    "records": Text("Records export begun"),
    "records_done": Text("Records export finished"),
    "letters": Text("Client documents issued"),
    "deliver": Text("Deliveries recorded"),
    "narrative": Text("Report text written"),
    "committee": Text("Valuation committee"),
    "price_error": Text("Valuation error reviewed"),
    "publish": Text("Fund prices published"),
    "fund_fees": Text("Fund fee invoice"),
    "print": Text("PDFs made"),
    "draft": Text("Bills drafted"),
    "approve": Text("Drafts approved"),
    "hold": Text("Draft held back"),
    "release": Text("Hold released"),
    "send_back": Text("Drafts sent back"),
    "self_approval": Text("Approval rule changed"),
    "accept": Text("Flags accepted"),
    "mend": Text("Slip mended"),
    "control_rules": Text("Checks' settings changed"),
}


def verify_home(office: Office, noted_head: str | None = None) -> Verdict:
    """The structure comes first, since the records cannot be read reliably without it."""
    with office.database.read() as connection:
        if faults := structure.damage(connection):
            return Verdict(0, 0, 0, history.FIRST_HASH, None, faults)
        return verify(connection, noted_head)


def repair(office: Office) -> None:
    """Rebuilds every index. It changes no record."""
    with office.database.write() as connection:
        structure.rebuild_indexes(connection)
        connection.commit()
    with office.change() as entry:
        entry.commit("repair", {})


def history_entries(
    office: Office, limit: int, before: int
) -> list[tuple[history.Recorded, Value]]:
    """Newest first, each with its details in words."""
    with office.database.read() as connection:
        return [(each, _detail(each)) for each in history.latest_entries(connection, limit, before)]


def history_report(office: Office, limit: int, before: int | None = None) -> Report:
    """Newest first."""
    with office.database.read() as connection:
        entries = history.latest_entries(connection, limit, before)
    return Report(
        Text("History"),
        {
            "entry": Text("Entry"),
            "at": Text("Time"),
            "actor": Text("By"),
            "action": Text("Action"),
            "detail": Text("Details"),
        },
        [
            (
                e.id,
                f"{e.at.astimezone(SEOUL):%Y-%m-%d %H:%M}",
                e.actor,
                ACTIONS.get(e.action, e.action),
                _detail(e),
            )
            for e in entries
        ],
    )


def _detail(entry: history.Recorded) -> Value:
    detail = entry.detail
    if "scope" in detail:
        return " · ".join(filter(None, (detail["scope"], detail.get("manifest"))))
    if "first" in detail:
        return " ~ ".join(dict.fromkeys(invoice_label(detail[end]) for end in ("first", "last")))
    if "drafts" in detail:
        count = Text("Drafts: {count}", count=detail["drafts"])
        return (
            Text("{count}, approved by their drafter", count=count) if detail.get("own") else count
        )
    if worded := _WORDED.get(entry.action):
        return worded(detail)
    if "user" in detail:
        return _user_change(detail)
    if "entry" in detail:
        return Text("Entry {entry}: {reason}", entry=str(detail["entry"]), reason=detail["reason"])
    if "row" in detail:
        return f"{detail['row']}: {detail['reason']}"
    told: Value = ", ".join(detail.get("sources", ()))
    if "accepted" in detail:
        told = Text(
            "{files}, with contradictions accepted: {count}", files=told, count=detail["accepted"]
        )
    return (
        Text("{label}: {value}", label=told, value=detail["reason"])
        if entry.action == "import" and detail.get("reason")
        else told
    )


def _accepted(detail: dict[str, Any]) -> Text:
    return arithmetic(
        "{contract} ({concerns}): {reason}",
        contract=detail["contract"],
        concerns=listed(map(Concern, detail["concerns"])),
        reason=detail["reason"],
    )


def _approval_rule(detail: dict[str, Any]) -> Text:
    allowed = Text("A drafter may approve their own drafts.")
    return allowed if detail["allowed"] else Text("A second person must approve each draft.")


_WORDED: dict[str, Callable[[dict[str, Any]], Value]] = {
    **dict.fromkeys(
        ("hold", "release", "mend", "ask_reissue", "reissue", "reopen"),
        lambda detail: ": ".join(detail.values()),
    ),
    "accept": _accepted,
    DISCLOSE: lambda detail: Disclosure(detail["export"]).label,
    "self_approval": _approval_rule,
    "control_rules": lambda detail: rules_in_words(detail["tolerance"], detail["evidence"]),
}


def _user_change(detail: dict[str, Any]) -> Text:
    told = Text("{user}: {change}", user=detail["user"], change=Change(detail.get("change", "add")))
    about = Role(detail["role"]) if "role" in detail else detail.get("label")
    return arithmetic("{told} ({about})", told=told, about=about) if about else told


def facts_report(office: Office, subject: str) -> Report:
    """Every row ever stored about a contract, stock, currency or yield, with what became of it."""
    report = Report(
        Text("Rows of {subject}", subject=subject),
        {
            "row": Text("Row"),
            "entry": Text("Entry"),
            "source": Text("Source"),
            "state": Text("Status"),
            "content": Text("Details"),
        },
    )
    with office.database.read() as connection:
        for kind in (kinds.KINDS[name] for name in LAYOUTS):
            stored = _versions_about(connection, kind, subject)
            standing = {version.id for version in facts.standing(kind, stored).values()}
            names = sources.source_names(connection, {version.source_id for version in stored})
            for version in stored:
                where = (
                    f"{names[version.source_id]}:{version.source_row}" if version.source_row else ""
                )
                state = _state(version, version.id in standing)
                report.rows.append(
                    (
                        f"{kind.name}:{version.id}",
                        version.entry_id,
                        where,
                        state,
                        describe(kind, version.record),
                    )
                )
    if not report.rows:
        raise Refused(
            Problem(Text("Nothing is stored under that contract id or code."), found=subject)
        )
    return report


def _versions_about(
    connection: Connection, kind: FactTable[Any], subject: str
) -> list[facts.Version[Any]]:
    if kind.subject:
        return facts.versions(connection, kind, [subject])
    if kind not in _SERIES_COLUMNS:
        return []
    column = kind.table.c[_SERIES_COLUMNS[kind]]
    wanted = _series_name(subject)
    stored = connection.scalars(select(column).distinct())
    names = [name for name in stored if _series_name(name) == wanted]
    return facts.versions(connection, kind, None, column.in_(names))


def _series_name(text: str) -> str:
    """The same for USD and usd/krw, and for CD91 and CD(91일)."""
    series = series_named(text)
    return folded(series.name if series else text)


class RowState(Choice):
    STANDING = "standing", Text("In force")
    REPLACED = "replaced", Text("Replaced")
    WITHDRAWN = "withdrawn", Text("Withdrawn")


def _state(version: facts.Version[Any], standing: bool) -> RowState:
    if version.void or version.withdrawn_in:
        return RowState.WITHDRAWN
    return RowState.STANDING if standing else RowState.REPLACED


def entry_count(office: Office) -> int:
    """Entries are numbered from 1 with no gap."""
    with office.database.read() as connection:
        return history.head(connection)


def standing_imports(office: Office, entry_ids: Iterable[int]) -> set[int]:
    """Those of these entries that are imports, and have not been withdrawn."""
    with office.database.read() as connection:
        return {
            entry.id
            for each in entry_ids
            for entry in history.latest_entries(connection, 1, each + 1)
            if entry.id == each
            and entry.action in ("import", "move_in", "first_policy", "resolve")
            and any(s.table_name in WITHDRAWABLE for s in sources.sources_of(connection, each))
        }
